//! What encloses elements: structures, loops and optional parts.

use super::trace::ElementKind;
use super::{Coded, Coder};

/// No structure nests its loops this deep.
const MAX_LOOP_DEPTH: usize = 7;

/// The indices of the loops around an element. It is not a `Vec`, as most NAL units are too short
/// to pay for an allocation.
#[derive(Clone, Copy, Default)]
pub(super) struct LoopIndices {
    values: [u32; MAX_LOOP_DEPTH],
    count: u32,
}

impl Coder<'_> {
    /// Codes a nested syntax structure.
    pub fn structure<T>(
        &mut self,
        name: &'static str,
        code: impl FnOnce(&mut Self) -> Coded<T>,
    ) -> Coded<T> {
        let start = self.position();
        let trace_row = self.trace.as_ref().map_or(0, Vec::len);
        self.record(name, start, ElementKind::Structure);

        let outer_indices = std::mem::take(&mut self.indices);
        self.depth += 1;
        let result = code(self);
        self.depth -= 1;
        self.indices = outer_indices;

        // The length of the structure is known only now.
        let bits = (self.position() - start) as u64;
        if let Some(head) = self.trace.as_mut().and_then(|trace| trace.get_mut(trace_row)) {
            head.bits = bits;
        }
        result
    }

    /// Codes one pass of a loop, whose elements carry `index` in their names.
    pub fn at<T>(&mut self, index: usize, code: impl FnOnce(&mut Self) -> Coded<T>) -> Coded<T> {
        if let Some(value) = self.indices.values.get_mut(self.indices.count as usize) {
            *value = index as u32;
        }
        self.indices.count += 1;
        let result = code(self);
        self.indices.count -= 1;
        result
    }

    /// Codes a loop over `items`. The list grows an item at a time, so a huge count in a tiny file
    /// allocates nothing.
    pub fn each<T: Default>(
        &mut self,
        items: &mut Vec<T>,
        indices: impl IntoIterator<Item = usize>,
        mut code: impl FnMut(&mut Self, usize, &mut T) -> Coded,
    ) -> Coded {
        for index in indices {
            if items.len() <= index {
                items.resize_with(index + 1, T::default);
            }
            self.at(index, |c| code(c, index, &mut items[index]))?;
        }
        Ok(())
    }

    /// Codes a presence flag, and the part that it announces.
    pub fn optional<T: Default>(
        &mut self,
        flag_name: &'static str,
        part: &mut Option<T>,
        code: impl FnOnce(&mut Self, &mut T) -> Coded,
    ) -> Coded {
        let mut is_present = part.is_some();
        self.flag(flag_name, &mut is_present)?;
        if is_present {
            code(self, part.get_or_insert_default())?;
        }
        Ok(())
    }

    /// `name` with the indices of the current loops: `name[1][0]`.
    pub(super) fn indexed(&self, name: &str) -> String {
        let mut indexed_name = name.to_owned();
        for index in self.indices.values.iter().take(self.indices.count as usize) {
            indexed_name += &format!("[{index}]");
        }
        indexed_name
    }
}
