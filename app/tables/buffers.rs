//! The coded and the decoded picture buffer of an H.265 test.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use anyhow::{Result, ensure};
use nalyze_codec::{
    AccessUnitId, BufferNeed, CpbRow, CpbTimeline, DpbRow, DpbTimeline, HeldPicture, ReferenceKind,
    Stream, TimelineOptions,
};

use crate::wording::HRD_CLOCK_HZ;

const CPB_COLUMNS: &str = "access_unit,bits,initial_arrival_s,final_arrival_s,removal_s,\
                           cpb_bits_before_removal,cpb_size_bits,faults";

/// A row for each access unit, or for each decoding unit.
pub fn write_cpb(timeline: &CpbTimeline, output: &mut impl Write) -> io::Result<()> {
    let mut faults_by_unit: BTreeMap<AccessUnitId, BTreeSet<String>> = BTreeMap::new();
    for violation in &timeline.violations {
        let name = violation.fault.to_string().replace(' ', "-");
        faults_by_unit.entry(violation.access_unit).or_default().insert(name);
    }

    writeln!(output, "{CPB_COLUMNS}")?;
    for row in &timeline.rows {
        let CpbRow { access_unit, bits, initial_arrival_s, final_arrival_s, removal_s, .. } = *row;
        let CpbRow { cpb_bits_before_removal, cpb_size_bits, .. } = *row;
        let faults = faults_by_unit.get(&access_unit).into_iter().flatten();
        let faults: Vec<&str> = faults.map(String::as_str).collect();
        write!(output, "{access_unit},{bits},")?;
        write!(output, "{initial_arrival_s:.9},{final_arrival_s:.9},{removal_s:.9},")?;
        writeln!(output, "{cpb_bits_before_removal},{cpb_size_bits},{}", faults.join(" "))?;
    }
    Ok(())
}

/// A row for each picture of each layer.
pub fn write_dpb(timelines: &[DpbTimeline], output: &mut impl Write) -> io::Result<()> {
    writeln!(output, "access_unit,layer,poc,dpb_pictures,reference_pictures,dpb_size_pictures")?;
    for DpbTimeline { layer, rows, .. } in timelines {
        for DpbRow { access_unit, poc, fullness, references, capacity, .. } in rows {
            writeln!(output, "{access_unit},{layer},{poc},{fullness},{references},{capacity}")?;
        }
    }
    Ok(())
}

/// A row for each bit rate, with the smallest buffer and delay that it needs.
pub fn write_curve(curve: &[BufferNeed], output: &mut impl Write) -> io::Result<()> {
    writeln!(output, "bit_rate_bps,cpb_size_bits,initial_delay_s")?;
    for &BufferNeed { bit_rate_bps, cpb_size_bits, initial_delay_90khz, .. } in curve {
        let initial_delay_s = initial_delay_90khz as f64 / HRD_CLOCK_HZ;
        writeln!(output, "{bit_rate_bps},{cpb_size_bits},{initial_delay_s:.9}")?;
    }
    Ok(())
}

/// A row for each picture that is in the DPB of a layer at one access unit.
pub fn write_held(
    stream: &Stream,
    options: &TimelineOptions,
    unit: AccessUnitId,
    output: &mut impl Write,
) -> Result<()> {
    let mut current_pictures = Vec::new();
    for timeline in stream.dpb_timelines(options)? {
        if let Some(row) = timeline.rows.iter().find(|row| row.access_unit == unit) {
            current_pictures.push((timeline.layer, row.picture));
        }
    }
    ensure!(!current_pictures.is_empty(), "the test decodes no picture in access unit {unit}");

    writeln!(output, "layer,access_unit,poc,reference,used_by_current,awaits_output")?;
    for (layer, picture) in current_pictures {
        for held in stream.held_pictures(options, picture)? {
            let HeldPicture { access_unit, poc, is_used_by_current, awaits_output, .. } = held;
            let reference = match held.reference {
                Some(ReferenceKind::Current) => "current",
                Some(ReferenceKind::LongTerm) => "long-term",
                Some(_) => "short-term",
                None => "",
            };
            write!(output, "{layer},{access_unit},{poc},{reference},")?;
            writeln!(output, "{is_used_by_current},{awaits_output}")?;
        }
    }
    Ok(())
}
