//! Numbers, lists and untrusted text.

use std::fmt::Display;

/// Spells out control characters, so that a file name can neither break a line nor steer a
/// terminal.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || is_bidi_control(character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// Whether a character sets the direction of what follows it, and so could make a name read as
/// another.
fn is_bidi_control(character: char) -> bool {
    matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// An error and its causes on one line.
pub fn error_line(error: &anyhow::Error) -> String {
    printable(&format!("{error:#}"))
}

/// "1 picture", "2 pictures".
pub fn count(number: u64, noun: &str) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{number} {noun}{plural}")
}

/// "0, 1, 2".
pub fn list(items: impl IntoIterator<Item: Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    items.join(", ")
}

pub fn capitalized(word: impl ToString) -> String {
    let mut word = word.to_string();
    if let Some(initial) = word.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    word
}

/// A number with at most `places` decimals, and no zeros at their end.
pub fn decimal(value: f64, places: usize) -> String {
    let padded = format!("{value:.places$}");
    let mut text = padded.as_str();
    if places > 0 {
        text = text.trim_end_matches('0').trim_end_matches('.');
    }
    if text == "-0" {
        text = "0";
    }
    text.to_owned()
}

/// The decimal prefix that suits a magnitude, with its factor.
pub fn prefix(magnitude: f64) -> (&'static str, f64) {
    const PREFIXES: [(&str, f64); 3] = [("G", 1e9), ("M", 1e6), ("k", 1e3)];
    PREFIXES.into_iter().find(|&(_, factor)| magnitude >= factor).unwrap_or(("", 1.))
}

/// "2.5 Mbit/s".
pub fn quantity(value: u64, unit: &str) -> String {
    let (prefix, factor) = prefix(value as f64);
    format!("{} {prefix}{unit}", decimal(value as f64 / factor, 3))
}
