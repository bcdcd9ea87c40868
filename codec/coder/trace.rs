//! What a tracing reader records.

use serde::Serialize;

use super::Coder;

/// No real header comes near this, and it bounds the trace of a hostile one.
const MAX_TRACED_ELEMENTS: usize = 1 << 20;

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
    /// Its length in bits.
    pub bits: u64,
    /// Its value, or what it has in place of one.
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

impl Coder<'_> {
    /// Adds what was read since bit `start` to the trace, if there is one.
    #[inline]
    pub(super) fn record(&mut self, name: &'static str, start: usize, kind: ElementKind) {
        if self.trace.is_some() {
            self.add_to_trace(name, start, kind);
        }
    }

    #[cold]
    fn add_to_trace(&mut self, name: &'static str, start: usize, kind: ElementKind) {
        let has_room = self.trace.as_ref().is_some_and(|trace| trace.len() < MAX_TRACED_ELEMENTS);
        if !has_room {
            return;
        }
        let element = SyntaxElement {
            name: self.indexed(name),
            depth: self.depth,
            bit_position: start as u64,
            bits: (self.position() - start) as u64,
            kind,
        };
        self.trace.get_or_insert_default().push(element);
    }
}
