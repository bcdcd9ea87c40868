//! Encoder configurations in RON: the ones that are built in, and the user's.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use nalyze_codec::EncoderConfig;
use ron::extensions::Extensions;
use serde::Deserialize;
use serde::de::DeserializeOwned;

macro_rules! presets {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../assets/presets/", $name, ".ron")))),*] };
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

pub fn names() -> impl Iterator<Item = &'static str> {
    PRESETS.iter().map(|&(name, _)| name)
}

fn text_of(preset: &str) -> Result<&'static str> {
    PRESETS
        .iter()
        .find(|it| it.0 == preset)
        .map(|it| it.1)
        .with_context(|| format!("there is no preset {preset}"))
}

/// The comment that opens a preset's file.
pub fn description(preset: &str) -> &'static str {
    let text = text_of(preset).unwrap_or_default();
    text.lines().next().and_then(|line| line.strip_prefix("// ")).unwrap_or_default()
}

/// Each top-level field that `file` names replaces the preset's.
pub fn load(preset: Option<&str>, file: Option<&Path>) -> Result<EncoderConfig> {
    let preset = preset.map(|name| parse(text_of(name)?, None)).transpose()?;
    let Some(path) = file else { return Ok(preset.unwrap_or_default()) };
    read(path).and_then(|text| parse(&text, preset)).with_context(|| path.display().to_string())
}

fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, "it is too large to be a configuration");
    // All that has a meaning is ASCII, so the code page of a comment does not matter.
    let units = bytes.as_chunks().0.iter();
    Ok(match bytes[..] {
        [0xff, 0xfe, ..] => {
            String::from_utf16_lossy(&Vec::from_iter(units.map(|&it| u16::from_le_bytes(it))))
        }
        _ => String::from_utf8_lossy(&bytes).into_owned(),
    })
}

fn from_ron<T: DeserializeOwned>(text: &str) -> Result<T> {
    let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
    let text = text.trim_start_matches('\u{feff}');
    let mut deserializer = ron::Deserializer::from_str_with_options(text, &options)?;
    let (error, field) = match serde_path_to_error::deserialize(&mut deserializer) {
        Ok(value) => match deserializer.end() {
            Ok(()) => return Ok(value),
            Err(error) => (error, None),
        },
        Err(error) => {
            let field = error.path().iter().next().map(|_| format!("{}: ", error.path()));
            (error.into_inner(), field)
        }
    };
    let error = deserializer.span_error(error);
    bail!("line {}: {}{}", error.span.end.line, field.unwrap_or_default(), error.code)
}

fn parse(text: &str, preset: Option<EncoderConfig>) -> Result<EncoderConfig> {
    /// A later version may have fields that would be refused before its number is seen.
    #[derive(Deserialize)]
    #[serde(rename = "EncoderConfig")]
    struct Versioned {
        version: u32,
    }

    if let Ok(Versioned { version }) = from_ron(text) {
        let known = EncoderConfig::VERSION;
        ensure!(version == known, "version: this release reads version {known}, not {version}");
    }
    let config = from_ron(text)?;
    let Some(preset) = preset else { return Ok(config) };
    let mut merged = serde_json::to_value(preset)?;
    let own = serde_json::to_value::<EncoderConfig>(config)?;
    if let ron::Value::Map(named) = from_ron(text)? {
        for field in named.keys().filter_map(|key| key.clone().into_rust::<String>().ok()) {
            merged[&field] = own[&field].clone();
        }
    }
    Ok(serde_json::from_value(merged)?)
}

#[cfg(test)]
mod tests {
    use nalyze_codec::{Effort, Encoder, SourceFormat};

    use super::*;

    #[test]
    fn every_preset_can_be_followed() {
        for name in names() {
            assert!(
                Encoder::new(load(Some(name), None).unwrap(), SourceFormat::new(64, 64), None)
                    .is_ok(),
                "{name}"
            );
        }
        assert_eq!(load(Some("medium"), None).unwrap(), EncoderConfig::default());
    }

    #[test]
    fn a_file_replaces_only_the_fields_that_it_names() {
        let config =
            parse("\u{feff}(keyint: 250,\r\nbit_depth: 10)", load(Some("intra"), None).ok())
                .unwrap();
        assert_eq!((config.keyint, config.bit_depth), (250, Some(10)));
        assert_eq!(parse("()", load(Some("fast"), None).ok()).unwrap().effort, Effort::Fast);
    }

    #[test]
    fn an_error_names_the_line_and_the_field() {
        let error = |text| parse(text, None).unwrap_err().to_string();
        assert!(
            error("(\npcm: (depth: 300))").starts_with("line 2: pcm.depth: "),
            "{}",
            error("(\npcm: (depth: 300))")
        );
        assert!(error("(keyframes: 3)").contains("keyframes"));
        assert_eq!(
            error("(new_tool: true, version: 2)"),
            "version: this release reads version 1, not 2"
        );
    }
}
