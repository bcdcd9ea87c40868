//! What a tracing reader records.

use serde::Serialize;

/// One line of a trace: a syntax element, or the head of a structure of them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SyntaxElement {
    /// The standard's name, with its loop indices.
    pub name: String,
    /// How many structures enclose it.
    pub depth: u8,
    /// Its first bit, counted from the start of the NAL unit header without emulation prevention
    /// bytes.
    pub bit_position: u64,
    /// Its length.
    pub bits: u64,
    pub kind: ElementKind,
}

impl SyntaxElement {
    /// Its name without the loop indices.
    pub fn plain_name(&self) -> &str {
        self.name.split('[').next().unwrap_or_default()
    }
}

/// What a [`SyntaxElement`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ElementKind {
    /// A number.
    Value(i64),
    /// The elements that follow it at a greater depth.
    Structure,
    /// Data that is kept but not interpreted: slice data, user data, an unknown extension.
    Data,
}
