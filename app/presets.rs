//! Encoder configurations: the built-in presets, and files in RON.
//!
//! This program encodes a Y4M file with a preset, as `nalyze encode --preset` does:
//!
//! ```no_run
#![doc = include_str!("examples/preset.rs")]
//! ```

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use nalyze_codec::EncoderConfig;
use ron::extensions::Extensions;
use serde::Deserialize;
use serde::de::DeserializeOwned;

/// Pairs each name with the text of its file.
macro_rules! presets {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../assets/presets/", $name, ".ron")))),*]
    };
}

const PRESETS: &[(&str, &str)] = presets![
    "fast",
    "medium",
    "slow",
    "low-delay",
    "intra",
    "snr",
    "spatial",
    "multiview",
    "pcm",
    "flatness",
    "research",
    "research-baseline"
];

const MAX_FILE_BYTES: u64 = 1 << 20;
const UTF16_LE_BYTE_ORDER_MARK: [u8; 2] = [0xff, 0xfe];

/// The names of the presets. `medium` has the default settings.
pub fn names() -> impl Iterator<Item = &'static str> {
    PRESETS.iter().map(|&(name, _)| name)
}

/// One line that says what a preset is for. It is empty for an unknown name.
pub fn description(preset: &str) -> &'static str {
    let text = text_of(preset).unwrap_or_default();
    let first_line = text.lines().next().unwrap_or_default();
    first_line.strip_prefix("// ").unwrap_or_default()
}

/// The settings of a preset, of a configuration file, or of both. With neither, the defaults.
///
/// Each top-level field that `file` names replaces the preset's. The file is RON, in UTF-8 or
/// little-endian UTF-16, and at most 1 MiB. An error names the file, the line and the field; print
/// it with `{:#}` to see them all.
pub fn load(preset: Option<&str>, file: Option<&Path>) -> Result<EncoderConfig> {
    let preset = match preset {
        Some(name) => Some(parse(text_of(name)?, None)?),
        None => None,
    };
    let Some(path) = file else { return Ok(preset.unwrap_or_default()) };
    let config = read(path).and_then(|text| parse(&text, preset));
    config.with_context(|| path.display().to_string())
}

fn text_of(preset: &str) -> Result<&'static str> {
    match PRESETS.iter().find(|&&(name, _)| name == preset) {
        Some(&(_, text)) => Ok(text),
        None => bail!("there is no preset {preset}"),
    }
}

fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, "it is too large to be a configuration");

    // All that has a meaning is ASCII, so the code page of a comment does not matter.
    if bytes.starts_with(&UTF16_LE_BYTE_ORDER_MARK) {
        let (pairs, _) = bytes.as_chunks();
        let units: Vec<u16> = pairs.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
        Ok(String::from_utf16_lossy(&units))
    } else {
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

fn parse(text: &str, preset: Option<EncoderConfig>) -> Result<EncoderConfig> {
    check_version(text)?;
    let config: EncoderConfig = from_ron(text)?;
    let Some(preset) = preset else { return Ok(config) };

    // `config` has defaults where the text is silent, so the text is read again for its keys.
    let mut merged = serde_json::to_value(preset)?;
    let own = serde_json::to_value(config)?;
    if let ron::Value::Map(named) = from_ron(text)? {
        for key in named.keys() {
            if let Ok(field) = key.clone().into_rust::<String>() {
                merged[&field] = own[&field].clone();
            }
        }
    }
    Ok(serde_json::from_value(merged)?)
}

/// The version is read on its own, since the fields of a later one would be refused first.
fn check_version(text: &str) -> Result<()> {
    #[derive(Deserialize)]
    #[serde(rename = "EncoderConfig")]
    struct Versioned {
        version: u32,
    }

    if let Ok(Versioned { version }) = from_ron(text) {
        let known = EncoderConfig::VERSION;
        ensure!(version == known, "version: this release reads version {known}, not {version}");
    }
    Ok(())
}

/// An error names the line, and the field if it lies in one.
fn from_ron<T: DeserializeOwned>(text: &str) -> Result<T> {
    let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
    let text = text.trim_start_matches('\u{feff}');
    let mut deserializer = ron::Deserializer::from_str_with_options(text, &options)?;

    let mut field = String::new();
    let error = match serde_path_to_error::deserialize(&mut deserializer) {
        Ok(value) => match deserializer.end() {
            Ok(()) => return Ok(value),
            Err(error) => error,
        },
        Err(error) => {
            if error.path().iter().next().is_some() {
                field = format!("{}: ", error.path());
            }
            error.into_inner()
        }
    };
    let error = deserializer.span_error(error);
    bail!("line {}: {field}{}", error.span.end.line, error.code)
}

#[cfg(test)]
mod tests {
    use nalyze_codec::{Effort, Encoder, SourceFormat};

    use super::*;

    fn preset(name: &str) -> EncoderConfig {
        load(Some(name), None).unwrap()
    }

    #[test]
    fn the_encoder_accepts_every_preset() {
        for name in names() {
            assert!(Encoder::new(preset(name), SourceFormat::new(64, 64), None).is_ok(), "{name}");
            assert!(!description(name).is_empty(), "{name}");
        }
        assert_eq!(preset("medium"), EncoderConfig::default());
    }

    #[test]
    fn a_file_replaces_only_the_fields_that_it_names() {
        let text = "\u{feff}(keyint: 250,\r\nbit_depth: 10)";
        let config = parse(text, Some(preset("intra"))).unwrap();
        assert_eq!((config.keyint, config.bit_depth), (250, Some(10)));
        assert_eq!(parse("()", Some(preset("fast"))).unwrap().effort, Effort::Fast);
    }

    #[test]
    fn an_error_names_the_line_and_the_field() {
        let error = |text| parse(text, None).unwrap_err().to_string();
        let too_deep = error("(\npcm: (depth: 300))");
        assert!(too_deep.starts_with("line 2: pcm.depth: "), "{too_deep}");
        assert!(error("(keyframes: 3)").contains("keyframes"));
        assert_eq!(
            error("(new_tool: true, version: 2)"),
            "version: this release reads version 1, not 2"
        );
    }
}
