//! The three sets of bitstream conformance tests, in the steps of C.1 and F.13.1.
//!
//! 1. [`select`] lists the tests. Each is one choice of operation point, bitstream partition, NAL
//!    or VCL HRD, schedule and operation (C.1, steps 1, 2, 5, 7 and 8).
//! 2. [`extract`] gives the sub-bitstream of a test, `BitstreamToDecode`, as the size of each
//!    access unit (clause 10; F.13.1, steps 2 and 4).
//! 3. [`bind`] finds the `hrd_parameters()`, the timing SEI messages and the level that apply (C.1,
//!    steps 3 and 6). It is asked at each access unit, since parameter sets can change.
//! 4. [`run`] initializes the HRD (C.1, step 4) and takes the access units through the CPB and the
//!    DPB (C.2, C.3). The equations are in [`crate::h265::hrd`].
//! 5. [`judge`] compares the run with C.4 and with the level (A.4.2), and reports the findings.
//! 6. [`remedy`] works out the least rate, buffer, delay and level that would pass. This step is
//!    not in the standard.
//!
//! [`suite`] drives the steps, and [`results`] is what they give. Two more modules serve displays:
//! [`timelines`] gives the buffers over time, and [`parameters`] the syntax elements that a test
//! reads.

mod bind;
mod extract;
pub(crate) mod judge;
pub(crate) mod parameters;
pub(crate) mod remedy;
pub(crate) mod results;
pub(crate) mod run;
mod select;
pub(crate) mod suite;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
pub(crate) mod timelines;
