//! The sample tables of a track: where each sample is, and how long it lasts.

use super::boxes::{FULL_BOX_BYTES, find};
use super::{Mp4Reader, Mp4Sample};
use crate::container::damage::{CONTAINER_DAMAGED, fault_at};
use crate::container::fields::Fields;
use crate::error::Result;

/// The entries of a table that begins with their count, as many as its box holds.
fn entries<'a>(table: Option<Fields<'a>>, entry_bytes: u64) -> impl Iterator<Item = Fields<'a>> {
    let mut table = table.unwrap_or_default().after(FULL_BOX_BYTES);
    let count = table.u32().unwrap_or(0);
    (0..count).map_while(move |_| table.take(entry_bytes))
}

/// `stsz`, or its compact form `stz2`.
struct SampleSizes<'a> {
    count: u32,
    /// The size of every sample, or 0 if each has its own.
    common: u32,
    field_bits: u64,
    fields: Fields<'a>,
}

impl<'a> SampleSizes<'a> {
    fn read(tables: Fields<'a>) -> Option<Self> {
        if let Some(stsz) = find(tables, &[b"stsz"]) {
            let mut fields = stsz.after(FULL_BOX_BYTES);
            return Some(Self {
                common: fields.u32()?,
                count: fields.u32()?,
                field_bits: 32,
                fields,
            });
        }
        let mut fields = find(tables, &[b"stz2"])?.after(FULL_BOX_BYTES);
        // Three reserved bytes come before the field size.
        let field_bits = u64::from(fields.u32()? & 0xff);
        let count = fields.u32()?;
        matches!(field_bits, 4 | 8 | 16 | 32).then_some(Self {
            count,
            common: 0,
            field_bits,
            fields,
        })
    }

    fn get(&self, sample: u64) -> Option<u32> {
        if self.common > 0 {
            return Some(self.common);
        }
        let mut field = self.fields.after(sample * self.field_bits / 8);
        if self.field_bits == 4 {
            let pair = field.number(1)? as u32;
            return Some(if sample.is_multiple_of(2) { pair >> 4 } else { pair & 0xf });
        }
        Some(field.number(self.field_bits / 8)? as u32)
    }
}

/// An entry of `stsc`. It holds for the chunks from `first_chunk` up to that of the next entry.
struct ChunkRun {
    first_chunk: u32,
    samples_per_chunk: u32,
    description: u32,
}

fn chunk_runs(tables: Fields) -> impl Iterator<Item = ChunkRun> {
    entries(find(tables, &[b"stsc"]), 12).filter_map(|mut entry| {
        Some(ChunkRun {
            first_chunk: entry.u32()?,
            samples_per_chunk: entry.u32()?,
            description: entry.u32()?,
        })
    })
}

fn chunk_offsets(tables: Fields) -> impl Iterator<Item = u64> {
    let offsets = match find(tables, &[b"co64"]) {
        Some(co64) => entries(Some(co64), 8),
        None => entries(find(tables, &[b"stco"]), 4),
    };
    offsets.map(Fields::value)
}

/// The duration of each sample, from the runs of `stts`.
fn durations(tables: Fields) -> impl Iterator<Item = u32> {
    let runs = entries(find(tables, &[b"stts"]), 8)
        .filter_map(|mut entry| Some((entry.u32()?, entry.u32()?)));
    runs.flat_map(|(count, duration)| std::iter::repeat_n(duration, count as usize))
}

/// Reads the samples that `tables`, the content of `stbl`, lists. Its offsets count from `origin`.
pub(super) fn read(tables: Fields, origin: u64, reader: &mut Mp4Reader) -> Result<()> {
    let Some(sizes) = SampleSizes::read(tables) else { return Ok(()) };
    let count = u64::from(sizes.count);
    let mut runs = chunk_runs(tables).peekable();
    let mut run = ChunkRun { first_chunk: 1, samples_per_chunk: 0, description: 1 };
    let mut durations = durations(tables);
    let mut next_sample = 0;
    'chunks: for (chunk_offset, chunk) in chunk_offsets(tables).zip(1..) {
        while let Some(next_run) = runs.next_if(|run| run.first_chunk <= chunk) {
            run = next_run;
        }
        let mut offset = origin.saturating_add(chunk_offset);
        let end = count.min(next_sample + u64::from(run.samples_per_chunk));
        for sample in next_sample..end {
            let Some(size) = sizes.get(sample) else { break 'chunks };
            let duration = durations.next().unwrap_or(0);
            if !reader.read(Mp4Sample { offset, size, duration, description: run.description })? {
                break;
            }
            offset += u64::from(size);
        }
        next_sample = end;
    }
    if next_sample < count {
        let message =
            format!("The track has {count} samples, and its tables do not locate all of them.");
        reader.samples.receiver.report(fault_at(CONTAINER_DAMAGED, tables.offset, message));
    }
    Ok(())
}
