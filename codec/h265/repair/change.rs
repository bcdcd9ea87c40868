//! What a repair or an extraction has changed, as data. The sentences are made from it.

use std::fmt;

use crate::container::track::ContainerKind;
use crate::finding::units;
use crate::h265::conformance::buffer_tests::results::TestId;
use crate::h265::hrd::clock::HZ_90K;
use crate::h265::hrd::timeline::RateMode;
use crate::h265::limits::LevelTier;
use crate::ids::{LayerId, OlsId, TrackId};

/// One change to the signalling of a stream. It displays as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StreamChange {
    /// A track of a container is written as a byte stream.
    ContainerRemoved {
        /// The format of the input.
        container: ContainerKind,
        /// The track that is written.
        track: TrackId,
    },
    /// The timing SEI messages come first, each in a NAL unit of its own.
    SeiReordered,
    /// A DPB size, or a limit on reordering or latency, has another value.
    Dpb {
        /// Where it stands.
        set: ChangedSet,
        /// Which value it is.
        parameter: DpbParameter,
        /// The value of the syntax element before.
        old: u32,
        /// Its value now.
        new: u32,
    },
    /// The general level or tier is another.
    Level {
        /// Where it stands.
        set: ChangedSet,
        /// What was signalled before.
        old: LevelTier,
        /// What is signalled now.
        new: LevelTier,
    },
    /// The lower sub-layers that have a level of their own have the general one.
    SubLayerLevels {
        /// Where they stand.
        set: ChangedSet,
        /// What is signalled now.
        new: LevelTier,
    },
    /// The SPS has a new NAL HRD.
    Hrd {
        /// The schedule of the main test before, if the stream signalled one.
        old: Option<HrdSchedule>,
        /// The schedule now.
        new: HrdSchedule,
    },
    /// The new HRD drops the other schedules, the VCL HRD, low-delay mode and decoding units.
    OtherSchedulesDropped {
        /// Whether the timing of the temporal subsets is dropped too.
        temporal_subsets: bool,
    },
    /// The new HRD is that of all sub-layers, and the temporal subsets keep their own.
    SubsetSchedulesKept,
    /// The timing messages are rewritten with the same intervals, and with exact delays.
    TimingRewritten,
    /// The timing messages are new, and follow output order at this clock tick.
    TimingDerived {
        /// The numerator of the tick in seconds.
        num_units_in_tick: u32,
        /// Its denominator.
        time_scale: u32,
    },
    /// The schedule of one test has a variable rate and these values. Its messages stay.
    Schedule {
        /// Where it stands.
        set: ChangedSet,
        /// The test that uses it.
        test: TestId,
        /// The rate now.
        bit_rate_bps: u64,
        /// The buffer size now.
        cpb_size_bits: u64,
    },
    /// The messages that were nested for the extracted operation point are no longer nested, and
    /// the SPS has the HRD of that point.
    NestedTimingPromoted,
}

/// The parameter set, or the part of one, in which a value was changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangedSet {
    /// The SPS of this layer.
    Sps(LayerId),
    /// The VPS.
    Vps,
    /// What the VPS extension says of one layer.
    VpsExtension {
        /// The layer.
        layer: LayerId,
        /// The output layer set, where the value is for one only.
        ols: Option<OlsId>,
    },
}

/// A value of the sub-layer ordering information, or of `dpb_size()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DpbParameter {
    /// `max_dec_pic_buffering_minus1`.
    MaxDecPicBufferingMinus1,
    /// `max_num_reorder_pics`.
    MaxNumReorderPics,
    /// `max_latency_increase_plus1`.
    MaxLatencyIncreasePlus1,
}

/// A delivery schedule, with its first initial delay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HrdSchedule {
    /// Whether the rate is constant or variable.
    pub mode: RateMode,
    /// The rate at which bits enter the buffer.
    pub bit_rate_bps: u64,
    /// The size of the buffer.
    pub cpb_size_bits: u64,
    /// The time from the first bit to the first removal, in ticks of a 90 kHz clock.
    pub initial_delay_90khz: u64,
}

/// A sentence for each change, without those that say nothing new once their values are rounded.
pub(crate) fn sentences(changes: &[StreamChange]) -> Vec<String> {
    let mut sentences = Vec::new();
    for change in changes {
        if let StreamChange::Hrd { old: Some(old), new } = change
            && old.to_string() == new.to_string()
        {
            continue;
        }
        let sentence = change.to_string();
        if !sentences.contains(&sentence) {
            sentences.push(sentence);
        }
    }
    sentences
}

impl ChangedSet {
    /// As the subject of a sentence on its level.
    fn subject(self) -> String {
        match self {
            Self::Sps(layer) => format!("The SPS of layer {layer}"),
            Self::Vps => "The VPS".into(),
            Self::VpsExtension { layer, .. } => format!("The VPS extension, for layer {layer},"),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Sps(_) => "SPS",
            Self::Vps | Self::VpsExtension { .. } => "VPS",
        }
    }
}

impl fmt::Display for DpbParameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::MaxDecPicBufferingMinus1 => "max_dec_pic_buffering_minus1",
            Self::MaxNumReorderPics => "max_num_reorder_pics",
            Self::MaxLatencyIncreasePlus1 => "max_latency_increase_plus1",
        })
    }
}

impl fmt::Display for HrdSchedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} at {} with a buffer of {} and an initial delay of {}",
            self.mode,
            units::rate(self.bit_rate_bps),
            units::bits(self.cpb_size_bits as f64),
            units::duration(self.initial_delay_90khz as f64 / HZ_90K as f64),
        )
    }
}

impl fmt::Display for StreamChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::ContainerRemoved { container, track } => {
                write!(f, "Track {track} of the {container} file is written as a byte stream.")
            }
            Self::SeiReordered => {
                write!(f, "The timing SEI messages now come first, each in a NAL unit of its own.")
            }
            Self::Dpb { set, parameter, old, new } => {
                write!(f, "In the {}", set.name())?;
                if let ChangedSet::VpsExtension { layer, ols: Some(ols) } = set {
                    write!(f, ", for layer {layer} of output layer set {ols}")?;
                }
                write!(f, ", {parameter} is {new} instead of {old}.")
            }
            Self::Level { set, old, new } => {
                write!(f, "{} states {new} instead of level {}", set.subject(), old.level)?;
                if new.tier != old.tier {
                    write!(f, " in the {} tier", old.tier)?;
                }
                write!(f, ".")
            }
            Self::SubLayerLevels { set, new } => {
                write!(f, "{} states {new} for its lower sub-layers too.", set.subject())
            }
            Self::Hrd { old: Some(old), new } => write!(f, "The HRD is {new}, instead of {old}."),
            Self::Hrd { old: None, new } => write!(f, "The SPS has an HRD now: {new}."),
            Self::OtherSchedulesDropped { temporal_subsets } => {
                write!(
                    f,
                    "Only one NAL schedule is left, without low-delay mode or decoding units"
                )?;
                if temporal_subsets {
                    write!(f, ", and no timing of temporal subsets")?;
                }
                write!(f, ".")
            }
            Self::SubsetSchedulesKept => f.write_str(
                "The new HRD is that of all sub-layers; the temporal subsets keep their own.",
            ),
            Self::TimingRewritten => f.write_str(
                "The buffering periods and picture timing are rewritten, with the same intervals \
                 and exact delays.",
            ),
            Self::TimingDerived { num_units_in_tick, time_scale } => write!(
                f,
                "The buffering periods and picture timing are new, by output order and a clock \
                 tick of {num_units_in_tick}/{time_scale} s."
            ),
            Self::Schedule { set, test, bit_rate_bps, cpb_size_bits } => write!(
                f,
                "The {} states VBR at {} with a buffer of {} for {test}.",
                set.name(),
                units::rate(bit_rate_bps),
                units::bits(cpb_size_bits as f64),
            ),
            Self::NestedTimingPromoted => f.write_str(
                "The timing messages and the SPS's HRD are now those of this operation point.",
            ),
        }
    }
}
