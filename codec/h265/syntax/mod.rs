//! The syntax of NAL units up to the slice data, each structure described once (see
//! [`crate::coder`]).
//!
//! A field has the standard's name. A presence flag and what it announces are one `Option`; a count
//! and its loop are one `Vec`. Values that the standard infers are filled in.
//!
//! A range that has a rule of its own names it on the element's line. The rule and its test are in
//! the same file, or for elements of several structures in the file of the first.

// These come first, as they define macros for the rest.
#[macro_use]
pub(crate) mod extensions;
#[macro_use]
pub(crate) mod format;
#[macro_use]
pub(crate) mod hrd;
#[macro_use]
pub(crate) mod ordering;

pub(crate) mod ids;
pub(crate) mod nal;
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
pub(crate) use ids::{PpsId, SpsId, VpsId};
pub(crate) use nal::NalHeader;
pub use nal::NalType;
pub(crate) use pps::Pps;
pub use slice::SliceType;
pub(crate) use slice::{SegmentHeader, SliceHeader};
pub(crate) use sps::Sps;
pub(crate) use unit::{Body, Context, NalUnit, Parsed};
pub(crate) use vps::Vps;

pub(crate) use crate::coder::Violation;

/// The parameter sets that a slice activates. The SPS and PPS have what they inherit from elsewhere
/// filled in.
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
        let has_units = |hrd: &HrdParameters| hrd.common.sub_pic_hrd_params_present_flag;
        let mut vps_hrds = self.vps.iter().flat_map(|vps| &vps.hrds);
        self.sps.hrd().is_some_and(has_units) || vps_hrds.any(|hrd| has_units(&hrd.parameters))
    }
}
