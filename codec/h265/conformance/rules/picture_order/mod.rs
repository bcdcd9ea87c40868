//! The output order of pictures, as their POCs give it (7.4.2.2, 8.3.1).

pub(crate) mod leading;
pub(crate) mod poc;
