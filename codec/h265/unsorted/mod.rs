//! Tests that do not yet stand beside their rules.
#![allow(unused)]

pub(crate) mod buffers;
pub(crate) mod decode;
pub(crate) mod rules;
pub(crate) mod syntax;
