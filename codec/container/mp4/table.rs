//! The sample tables of a track: where each sample is, and how long it lasts.

use super::boxes::find;
use super::{Reader, Sample};
use crate::container::fields::Fields;
use crate::container::matroska::CONTAINER_DAMAGED;
use crate::error::Result;

/// The entries of a table that begins with their count, as many as its box holds.
fn entries<'a>(table: Option<Fields<'a>>, entry_bytes: u64) -> impl Iterator<Item = Fields<'a>> {
    let mut table = table.unwrap_or_default().after(4);
    (0..table.u32().unwrap_or(0)).map_while(move |_| table.take(entry_bytes))
}

/// `stsz`, or its compact form `stz2`.
struct Sizes<'a> {
    count: u32,
    /// The size of every sample, or 0 if each has its own.
    common: u32,
    field_bits: u64,
    fields: Fields<'a>,
}

impl<'a> Sizes<'a> {
    fn read(tables: Fields<'a>) -> Option<Self> {
        let plain = find(tables, &[b"stsz"]);
        let mut fields = plain.or_else(|| find(tables, &[b"stz2"]))?.after(4);
        let first = fields.u32()?;
        let count = fields.u32()?;
        let (common, field_bits) =
            if plain.is_some() { (first, 32) } else { (0, u64::from(first & 0xff)) };
        matches!(field_bits, 4 | 8 | 16 | 32).then_some(Self { count, common, field_bits, fields })
    }

    fn get(&self, sample: u64) -> Option<u32> {
        let mut field = self.fields.after(sample * self.field_bits / 8);
        match self.field_bits {
            _ if self.common > 0 => Some(self.common),
            4 => field.number(1).map(|pair| {
                if sample.is_multiple_of(2) { pair as u32 >> 4 } else { pair as u32 & 15 }
            }),
            bits => field.number(bits / 8).map(|size| size as u32),
        }
    }
}

/// Reads the samples that `tables`, the content of `stbl`, lists. Its offsets count from `origin`.
pub(super) fn read(tables: Fields, origin: u64, reader: &mut Reader) -> Result<()> {
    let sizes = Sizes::read(tables);
    let count = sizes.as_ref().map_or(0, |sizes| u64::from(sizes.count));
    let long_offsets = find(tables, &[b"co64"]);
    let chunks = entries(
        long_offsets.or_else(|| find(tables, &[b"stco"])),
        if long_offsets.is_some() { 8 } else { 4 },
    );
    let mut layouts = entries(find(tables, &[b"stsc"]), 12)
        .filter_map(|mut it| Some((it.u32()?, it.u32()?, it.u32()?)))
        .peekable();
    let runs =
        entries(find(tables, &[b"stts"]), 8).filter_map(|mut it| Some((it.u32()?, it.u32()?)));
    let mut durations =
        runs.flat_map(|(count, duration)| std::iter::repeat_n(duration, count as usize));
    let mut next = 0;
    let mut per_chunk = 0;
    let mut description = 1;
    'chunks: for (chunk, number) in chunks.zip(1..) {
        while let Some(layout) = layouts.next_if(|&(first_chunk, ..)| first_chunk <= number) {
            (_, per_chunk, description) = layout;
        }
        let mut offset = origin.saturating_add(chunk.value());
        let end = count.min(next + u64::from(per_chunk));
        for sample in next..end {
            let Some(size) = sizes.as_ref().and_then(|sizes| sizes.get(sample)) else {
                break 'chunks;
            };
            if !reader.read(Sample {
                offset,
                size,
                duration: durations.next().unwrap_or(0),
                description,
            })? {
                break;
            }
            offset += u64::from(size);
        }
        next = end;
    }
    if next < count {
        let message = format!(
            "The track has {count} samples, and its tables do not say where all of them are."
        );
        reader.samples.receiver.report(CONTAINER_DAMAGED, tables.offset, message);
    }
    Ok(())
}
