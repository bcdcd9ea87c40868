//! Messages that no rule reads need no struct. Their values are kept in the order of their
//! description, which is enough to trace them and to write them again.

use std::ops::{Range, RangeInclusive};

use super::SeiScope;
use crate::coder::{Bounds, Coded, Coder, Descriptor, SYNTAX_RANGE};
use crate::finding::Rule;

/// Far more than any of these messages can legally have.
const MAX_VALUES: usize = 1 << 18;

/// The values of such a message. Nothing outside this file can read them by position.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct TracedValues {
    values: Vec<i64>,
    /// The bytes that end the message, if its syntax has such.
    data: Vec<u8>,
}

/// Steps through [`TracedValues`] for a description, and gives it each value for its conditions.
pub(super) struct ValueCursor<'a, 'b> {
    c: &'a mut Coder<'b>,
    message: &'a mut TracedValues,
    /// The index of the next value.
    next: &'a mut usize,
    pub scope: SeiScope<'a>,
}

impl TracedValues {
    /// Codes the structure `name` by its `description`.
    pub(super) fn code(
        &mut self,
        c: &mut Coder,
        scope: SeiScope,
        name: &'static str,
        description: fn(&mut ValueCursor) -> Coded,
    ) -> Coded {
        c.structure(name, |c| description(&mut ValueCursor { c, message: self, next: &mut 0, scope }))
    }
}

impl ValueCursor<'_, '_> {
    fn value(&mut self, name: &'static str, descriptor: Descriptor, bounds: Bounds<i64>) -> Coded<i64> {
        let index = *self.next;
        *self.next += 1;
        self.c.require(SYNTAX_RANGE, name, *self.next, ..=MAX_VALUES, || {
            format!("An SEI message has over {MAX_VALUES} elements.")
        })?;

        let values = &mut self.message.values;
        if values.len() <= index {
            values.resize(index + 1, 0);
        }
        self.c.element(name, descriptor, &mut values[index], bounds)?;
        Ok(values[index])
    }

    /// `u(n)`. A field of over 32 bits comes in several pieces.
    pub fn u(&mut self, name: &'static str, width: i64) -> Coded<i64> {
        if width > 32 {
            self.u(name, width - 32)?;
        }
        self.value(name, Descriptor::Unsigned(width.min(32) as u32), Bounds::Any)
    }

    /// `u(n)` with a soft range, and the rule that other values break.
    pub fn u_in(&mut self, name: &'static str, width: u32, range: RangeInclusive<i64>, rule: &'static Rule) -> Coded {
        self.value(name, Descriptor::Unsigned(width), Bounds::Soft(range, rule))?;
        Ok(())
    }

    pub fn flag(&mut self, name: &'static str) -> Coded<bool> {
        Ok(self.u(name, 1)? == 1)
    }

    pub fn ue(&mut self, name: &'static str) -> Coded<i64> {
        self.value(name, Descriptor::ExpGolomb, Bounds::Any)
    }

    /// `ue(v)` that sizes what follows.
    pub fn ue_to(&mut self, name: &'static str, largest: i64) -> Coded<i64> {
        self.value(name, Descriptor::ExpGolomb, Bounds::Hard(0..=largest, SYNTAX_RANGE))
    }

    pub fn se(&mut self, name: &'static str) -> Coded<i64> {
        self.value(name, Descriptor::SignedExpGolomb, Bounds::Any)
    }

    /// `st(v)`: bytes up to a zero.
    pub fn string(&mut self, name: &'static str) -> Coded {
        while self.u(name, 8)? != 0 {}
        Ok(())
    }

    /// Zero bits up to the next byte boundary.
    pub fn align(&mut self, name: &'static str) -> Coded {
        self.c.align(name, 0)
    }

    /// The bytes up to the end of the message.
    pub fn data(&mut self, name: &'static str) -> Coded {
        self.c.rest_bytes(name, &mut self.message.data);
        Ok(())
    }

    /// A loop, whose elements carry the index in their names.
    pub fn each<T>(&mut self, indices: Range<i64>, mut code: impl FnMut(&mut ValueCursor, usize) -> Coded<T>) -> Coded {
        for index in indices.map(|index| index as usize) {
            let message = &mut *self.message;
            let next = &mut *self.next;
            let scope = self.scope;
            self.c.at(index, |c| code(&mut ValueCursor { c, message, next, scope }, index))?;
        }
        Ok(())
    }

    /// Several elements of one width in a row.
    pub fn all(&mut self, width: i64, names: &[&'static str]) -> Coded {
        for name in names {
            self.u(name, width)?;
        }
        Ok(())
    }
}
