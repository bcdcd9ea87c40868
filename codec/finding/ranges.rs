//! Each range rule is beside its element, in `h265::syntax`. // MOVED

pub(crate) use crate::h265::syntax::ordering::{SYNTAX_DPB_SIZE, SYNTAX_REORDER_COUNT}; // MOVED
pub(crate) use crate::h265::syntax::vps::SYNTAX_HRD_LAYER_SET; // MOVED
#[cfg(test)]
#[rustfmt::skip]
pub(crate) use crate::h265::syntax::{format::*, hrd::*, ids::*, nal::*, pps::*, rps::*, scaling_list::*, sei::display::*, slice::*, slice::header::*, slice::references::*, slice::weights::*, sps::*, sps_extensions::*, vps::*, vps::layers::*}; // MOVED
