//! `nalyze trace`

use std::io::{self, Write};

use anyhow::{Result, ensure};
use nalyze_codec::{ElementKind, NalInfo, NalType, SyntaxElement};
use serde::Serialize;

use super::args::{InputArgs, ListingFormat};
use super::terminal::Exit;
use crate::output::Destination;
use crate::report::write_json_line;
use crate::wording;

#[derive(clap::Args)]
pub struct TraceArgs {
    #[command(flatten)]
    input: InputArgs,
    /// The listing's format; JSON has a line a NAL unit
    #[arg(long, value_enum, default_value_t)]
    format: ListingFormat,
    /// Only the NAL units of this access unit
    #[arg(long, value_name = "N")]
    access_unit: Option<u32>,
    /// Only the NAL units of this layer
    #[arg(long, value_name = "ID")]
    layer: Option<u8>,
    /// Only the NAL units of these types, by name or number: SPS,PPS,39
    #[arg(long, value_name = "TYPES", value_delimiter = ',', value_parser = parse_nal_type)]
    nal_type: Vec<NalType>,
}

#[derive(Serialize)]
struct TracedUnit {
    #[serde(flatten)]
    unit: NalInfo,
    elements: Vec<SyntaxElement>,
}

fn parse_nal_type(text: &str) -> Result<NalType, &'static str> {
    const NAL_UNIT_TYPES: u8 = 64;

    for kind in (0..NAL_UNIT_TYPES).map(NalType) {
        if text.parse() == Ok(kind.0) || text.eq_ignore_ascii_case(&kind.to_string()) {
            return Ok(kind);
        }
    }
    Err("give a number below 64, or a name such as SPS, CRA or PREFIX_SEI")
}

impl TraceArgs {
    fn selects(&self, unit: &NalInfo) -> bool {
        self.access_unit.is_none_or(|wanted| wanted == unit.access_unit.0)
            && self.layer.is_none_or(|wanted| wanted == unit.layer.0)
            && (self.nal_type.is_empty() || self.nal_type.contains(&unit.nal_type))
    }
}

pub fn run(args: &TraceArgs) -> Result<Exit> {
    let stream = args.input.open()?;
    let mut units = stream.nal_units().filter(|unit| args.selects(unit)).peekable();
    ensure!(units.peek().is_some(), "no NAL unit of the stream matches");
    let mut output = Destination::stdout();
    for unit in units {
        let traced = TracedUnit { unit, elements: stream.trace(unit.id)? };
        match args.format {
            ListingFormat::Text => write_text(&traced, &mut output)?,
            ListingFormat::Json => write_json_line(&traced, &mut output)?,
        }
    }
    output.finish()?;
    Ok(Exit::Success)
}

fn write_text(traced: &TracedUnit, output: &mut impl Write) -> io::Result<()> {
    writeln!(output, "{}", wording::nal_unit(&traced.unit))?;
    writeln!(output, "{:>8} {:>6}  element", "bit", "length")?;
    for SyntaxElement { name, depth, bit_position, bits, kind, .. } in &traced.elements {
        let indent = 2 * usize::from(*depth);
        write!(output, "{bit_position:>8} {bits:>6}  {:indent$}{name}", "")?;
        match kind {
            ElementKind::Value(value) => writeln!(output, " = {value}")?,
            ElementKind::Structure => writeln!(output, ":")?,
            _ => writeln!(output, " (data)")?,
        }
    }
    writeln!(output)
}
