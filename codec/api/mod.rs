//! The public modules, one for each job. They hold only documentation and re-exports.
//!
//! Whatever is exported here is also at the root, and is promised for good.

pub mod buffers;
pub mod check;
pub mod decode;
pub mod encode;
pub mod inspect;
pub mod research;
pub mod rewrite;
