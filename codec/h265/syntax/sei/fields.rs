//! Storage for messages that need no structure of their own: their values, in the order of their description.

use super::Scope;
use crate::coder::{Bounds, Coded, Coder, Descriptor};

/// The syntax of such a message.
pub(super) type Description = fn(&mut Cursor) -> Coded;

/// Rows of `payloadType`, name and description.
pub(super) type Descriptions = &'static [(usize, &'static str, Description)];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fields {
    values: Vec<i64>,
    /// The bytes that end the message, if its syntax has such.
    data: Vec<u8>,
}

/// Far more than any of these messages can legally hold.
const MAX_VALUES: usize = 1 << 18;

/// Steps through [`Fields`] for a description, and gives it each value for its conditions.
pub(super) struct Cursor<'a, 'b> {
    c: &'a mut Coder<'b>,
    fields: &'a mut Fields,
    next: &'a mut usize,
    pub scope: Scope<'a>,
}

impl Fields {
    pub fn values(&self) -> &[i64] {
        &self.values
    }

    pub fn data(&self) -> &[u8] {
        &self.data
    }

    pub(super) fn code(&mut self, c: &mut Coder, scope: Scope, description: Description) -> Coded {
        description(&mut Cursor { c, fields: self, next: &mut 0, scope })
    }
}

impl Cursor<'_, '_> {
    fn value(&mut self, name: &'static str, descriptor: Descriptor, bounds: Bounds<i64>) -> Coded<i64> {
        let values = &mut self.fields.values;
        let index = *self.next;
        self.c.require(index < MAX_VALUES, name, || format!("An SEI message has over {MAX_VALUES} elements."))?;
        values.resize(values.len().max(index + 1), 0);
        self.c.element(name, descriptor, &mut values[index], bounds)?;
        *self.next += 1;
        Ok(values[index])
    }

    /// `u(n)`. A field of over 32 bits comes in several pieces.
    pub fn u(&mut self, name: &'static str, width: i64) -> Coded<i64> {
        if width > 32 {
            self.u(name, width - 32)?;
        }
        self.value(name, Descriptor::Unsigned(width.min(32) as u32), Bounds::Any)
    }

    /// `u(n)` with a range.
    pub fn u_in(&mut self, name: &'static str, width: u32, range: std::ops::RangeInclusive<i64>) -> Coded {
        self.value(name, Descriptor::Unsigned(width), Bounds::Soft(range)).map(drop)
    }

    pub fn flag(&mut self, name: &'static str) -> Coded<bool> {
        Ok(self.u(name, 1)? == 1)
    }

    pub fn ue(&mut self, name: &'static str) -> Coded<i64> {
        self.value(name, Descriptor::ExpGolomb, Bounds::Any)
    }

    /// `ue(v)` that sizes what follows.
    pub fn ue_to(&mut self, name: &'static str, largest: i64) -> Coded<i64> {
        self.value(name, Descriptor::ExpGolomb, Bounds::Hard(0..=largest))
    }

    pub fn se(&mut self, name: &'static str) -> Coded<i64> {
        self.value(name, Descriptor::SignedExpGolomb, Bounds::Any)
    }

    /// `st(v)`: bytes up to a zero.
    pub fn string(&mut self, name: &'static str) -> Coded {
        while self.u(name, 8)? != 0 {}
        Ok(())
    }

    pub fn align(&mut self, name: &'static str) -> Coded {
        self.c.align(name, 0)
    }

    /// The bytes up to the end of the message.
    pub fn data(&mut self, name: &'static str) -> Coded {
        self.c.rest_bytes(name, &mut self.fields.data);
        Ok(())
    }

    pub fn each<T>(
        &mut self,
        indices: std::ops::Range<i64>,
        mut code: impl FnMut(&mut Cursor, usize) -> Coded<T>,
    ) -> Coded {
        for index in indices.map(|index| index as usize) {
            let fields = &mut *self.fields;
            let next = &mut *self.next;
            let scope = self.scope;
            self.c.at(index, |c| code(&mut Cursor { c, fields, next, scope }, index))?;
        }
        Ok(())
    }

    /// Several elements of one width in a row.
    pub fn all(&mut self, width: i64, names: &[&'static str]) -> Coded {
        names.iter().try_for_each(|name| self.u(name, width).map(drop))
    }
}
