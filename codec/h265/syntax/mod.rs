//! The syntax of NAL units up to the slice data, each structure described once (see [`crate::coder`]).
//!
//! A field has the standard's name. A presence flag and what it announces are one `Option`; a count and its loop are
//! one `Vec`. Values that the standard infers are filled in.

// These come first, as they define macros for the rest.
#[macro_use]
pub(crate) mod extensions;
#[macro_use]
pub(crate) mod format;
#[macro_use]
pub(crate) mod hrd;
#[macro_use]
pub(crate) mod ordering;

mod nal;
pub(crate) mod pps;
mod pps_extensions;
pub(crate) mod pps_multilayer;
pub(crate) mod ptl;
pub(crate) mod research;
pub(crate) mod research_limits;
pub(crate) mod rps;
pub(crate) mod scaling_list;
pub(crate) mod sei;
pub(crate) mod slice;
pub(crate) mod sps;
pub(crate) mod sps_extensions;
pub(crate) mod unit;
pub(crate) mod vps;
pub(crate) mod vui;

use std::sync::Arc;

pub(crate) use hrd::HrdParameters;
pub(crate) use nal::NalHeader;
pub use nal::NalType;
pub(crate) use pps::Pps;
pub use slice::SliceType;
pub(crate) use slice::{SegmentHeader, SliceHeader};
pub(crate) use sps::Sps;
pub(crate) use unit::{Body, Context, NalUnit, Parsed};
pub(crate) use vps::Vps;

pub(crate) use crate::coder::Violation;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct VpsId(pub u8);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SpsId(pub u8);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PpsId(pub u8);

field!(VpsId, 0..=15);
field!(SpsId, 0..=15);
field!(PpsId, 0..=63);

/// The parameter sets that a slice activates. The SPS and PPS have what they inherit from elsewhere filled in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ParameterSets {
    /// The base layer can be decoded without it.
    pub vps: Option<Arc<Vps>>,
    pub sps: Arc<Sps>,
    pub pps: Arc<Pps>,
}

impl ParameterSets {
    pub fn vps_extension(&self) -> Option<&vps::VpsExtension> {
        self.vps.as_ref()?.extension.as_deref()
    }

    /// Whether the SPS or the base VPS has HRD parameters for decoding units.
    pub fn has_decoding_units(&self) -> bool {
        let of_vps = self.vps.iter().flat_map(|vps| &vps.hrds).map(|hrd| &hrd.parameters);
        self.sps.hrd().into_iter().chain(of_vps).any(|hrd| hrd.common.sub_pic_hrd_params_present_flag)
    }
}
