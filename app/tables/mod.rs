//! The CSV tables of blocks and buffers. Their cells are numbers and fixed words, so none is
//! quoted.

pub mod blocks;
pub mod buffers;
pub mod dsc;

use std::fmt::{self, Display};

/// A cell that is empty where it does not apply.
struct OptionalCell<T>(Option<T>);

impl<T: Display> Display for OptionalCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(value) => value.fmt(f),
            None => Ok(()),
        }
    }
}
