//! H.265: its syntax, its decoder and encoder, and its conformance tests.
//!
//! A module imports only from those on the lines below its own:
//!
//! ```text
//! repair  encode
//! conformance
//! decode
//! research  hrd
//! cabac_writer
//! index  coding
//! limits
//! syntax
//! ```

pub(crate) mod cabac_writer;
pub(crate) mod coding;
pub(crate) mod conformance;
pub(crate) mod decode;
pub(crate) mod encode;
pub(crate) mod hrd;
pub(crate) mod index;
pub(crate) mod limits;
pub(crate) mod repair;
pub(crate) mod research;
// Its lines mirror the syntax tables, so it is formatted apart, by its own `rustfmt.toml`.
#[rustfmt::skip]
pub(crate) mod syntax;
#[cfg(test)]
pub(crate) mod testing;
