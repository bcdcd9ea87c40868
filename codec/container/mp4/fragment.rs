//! The `moof` box: the samples of one fragment.

use super::boxes::{all, find};
use super::{Mp4Reader, Mp4Sample};
use crate::container::damage::{CONTAINER_DAMAGED, fault_at};
use crate::container::fields::Fields;
use crate::error::Result;
use crate::ids::TrackId;

// The flags of `tfhd`.
const BASE_OFFSET: u32 = 0x1;
const DESCRIPTION: u32 = 0x2;
const DEFAULT_DURATION: u32 = 0x8;
const DEFAULT_SIZE: u32 = 0x10;
const BASE_IS_MOOF: u32 = 0x2_0000;
// The flags of `trun`.
const DATA_OFFSET: u32 = 0x1;
const FIRST_FLAGS: u32 = 0x4;
const DURATION: u32 = 0x100;
const SIZE: u32 = 0x200;
const FLAGS: u32 = 0x400;
const COMPOSITION_OFFSET: u32 = 0x800;

/// What holds for a sample whose run says nothing else.
#[derive(Clone, Copy)]
pub(super) struct SampleDefaults {
    pub description: u32,
    pub duration: u32,
    pub size: u32,
}

impl SampleDefaults {
    /// For a track without a `trex` box.
    const NONE: Self = Self { description: 1, duration: 0, size: 0 };
}

/// The fields of a box whose flags say which are there.
struct FlaggedFields<'a> {
    flags: u32,
    fields: Fields<'a>,
}

impl<'a> FlaggedFields<'a> {
    fn new(mut fields: Fields<'a>) -> Option<Self> {
        Some(Self { flags: fields.u32()?, fields })
    }

    fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    fn field(&mut self, flag: u32, default: u32) -> Option<u32> {
        if self.has(flag) { self.fields.u32() } else { Some(default) }
    }
}

/// A `tfhd` box.
struct TrackFragmentHeader {
    track: TrackId,
    base: u64,
    defaults: SampleDefaults,
}

/// Where the offsets of a fragment may count from.
#[derive(Clone, Copy)]
struct OffsetBases {
    file: u64,
    moof: u64,
    /// The end of the data of the track fragment before.
    previous: u64,
}

impl TrackFragmentHeader {
    fn read(traf: Fields, bases: OffsetBases, reader: &Mp4Reader) -> Option<Self> {
        let mut tfhd = FlaggedFields::new(find(traf, &[b"tfhd"])?)?;
        let track = TrackId(tfhd.fields.u32()?);
        let base = if tfhd.has(BASE_OFFSET) {
            bases.file.saturating_add(tfhd.fields.number(8)?)
        } else if tfhd.has(BASE_IS_MOOF) {
            bases.moof
        } else {
            bases.previous
        };
        let known = reader.defaults.get(&track).copied().unwrap_or(SampleDefaults::NONE);
        let defaults = SampleDefaults {
            description: tfhd.field(DESCRIPTION, known.description)?,
            duration: tfhd.field(DEFAULT_DURATION, known.duration)?,
            size: tfhd.field(DEFAULT_SIZE, known.size)?,
        };
        Some(Self { track, base, defaults })
    }

    /// Reads a `trun` box, whose data follows that which ends at `offset`. Gives the end of its
    /// own, or `None` if the box is too short.
    fn read_run(
        &self,
        trun: Fields,
        mut offset: u64,
        reader: &mut Mp4Reader,
    ) -> Result<Option<u64>> {
        let Some(mut run) = FlaggedFields::new(trun) else { return Ok(None) };
        let Some(count) = run.fields.u32() else { return Ok(None) };
        let Some(relative) = run.field(DATA_OFFSET, 0) else { return Ok(None) };
        let Some(_) = run.field(FIRST_FLAGS, 0) else { return Ok(None) };
        if run.has(DATA_OFFSET) {
            offset = self.base.saturating_add_signed((relative as i32).into());
        }
        let mut is_wanted = self.track == reader.info.track;
        for left in (1..=count).rev() {
            if !is_wanted && !run.has(SIZE) {
                // Samples of one size are skipped at once, as no table bounds their count.
                let bytes = u64::from(left) * u64::from(self.defaults.size);
                return Ok(Some(offset.saturating_add(bytes)));
            }
            let Some(sample) = self.next_sample(&mut run, offset) else { return Ok(None) };
            offset = offset.saturating_add(sample.size.into());
            if is_wanted {
                is_wanted = reader.read(sample)?;
            }
        }
        Ok(Some(offset))
    }

    fn next_sample(&self, run: &mut FlaggedFields, offset: u64) -> Option<Mp4Sample> {
        let duration = run.field(DURATION, self.defaults.duration)?;
        let size = run.field(SIZE, self.defaults.size)?;
        run.field(FLAGS, 0)?;
        run.field(COMPOSITION_OFFSET, 0)?;
        Some(Mp4Sample { offset, size, duration, description: self.defaults.description })
    }
}

/// Reads the chosen track's samples of the `moof` box at `start`. Absolute offsets count from
/// `origin`.
pub(super) fn read(moof: Fields, start: u64, origin: u64, reader: &mut Mp4Reader) -> Result<()> {
    let mut bases = OffsetBases { file: origin, moof: start, previous: start };
    for traf in all(moof, b"traf") {
        let header = TrackFragmentHeader::read(traf, bases, reader);
        let mut end = header.as_ref().map(|header| header.base);
        for trun in all(traf, b"trun") {
            let Some(header) = &header else { break };
            let Some(offset) = end else { break };
            end = header.read_run(trun, offset, reader)?;
        }
        match end {
            Some(end) => bases.previous = end,
            None if header.is_some_and(|header| header.track != reader.info.track) => {}
            None => {
                let message = "A track fragment ends before its fields do.";
                reader.samples.receiver.report(fault_at(CONTAINER_DAMAGED, traf.offset, message));
            }
        }
    }
    Ok(())
}
