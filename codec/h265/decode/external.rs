//! A base layer that is coded outside the stream, given as decoded pictures in a raw or Y4M file
//! (F.8.1.8).

use std::path::Path;

use crate::container::Source;
use crate::error::{Error, Result};
use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::h265::index::{Index, Start, checked_format};
use crate::ids::{AccessUnitId, LayerId};
use crate::picture::{ChromaFormat, PictureFormat, Rect};

#[derive(Debug)]
pub(crate) struct ExternalBase {
    source: Source,
    format: PictureFormat,
    /// The part of the coded picture that the file holds: all of it, or what is visible.
    stored: Rect,
    /// Where the picture of each access unit starts.
    offsets: Vec<u64>,
}

fn picture_bytes(format: &PictureFormat, area: Rect) -> u64 {
    let planes = (0..format.chroma.components())
        .map(|component| area.subsampled(format.chroma.shifts_of(component)));
    planes.map(|plane| u64::from(plane.width) * u64::from(plane.height)).sum::<u64>()
        << u32::from(format.max_bit_depth() > 8)
}

/// The place of each access unit in output order, which is the order of the file.
fn output_ranks(index: &Index) -> Vec<usize> {
    let mut period = 0;
    let mut keys: Vec<_> = (index.access_units.iter().enumerate())
        .map(|(i, unit)| {
            let first = unit.pictures().next().map(|id| index.picture(id));
            let restarts = first.is_some_and(|it| {
                it.start == Start::Layers
                    || it.resets_poc
                    || it.nal_type().is_idr() && it.poc.0 == 0
            });
            period += usize::from(restarts);
            (period, first.map(|picture| picture.poc), i)
        })
        .collect();
    keys.sort_unstable();
    let mut ranks = vec![0; keys.len()];
    for (rank, (.., i)) in keys.into_iter().enumerate() {
        ranks[i] = rank;
    }
    ranks
}

impl ExternalBase {
    pub fn open(path: &Path, index: &Index) -> Result<Self> {
        let mut vpss = index.pictures.iter().filter_map(|picture| picture.active.sets.vps.as_ref());
        let described = vpss
            .find(|vps| !vps.vps_base_layer_internal_flag)
            .and_then(|vps| vps.rep_format(LayerId::BASE, None));
        let described = described
            .ok_or_else(|| Error::NotFound("the stream has no external base layer".into()))?;
        let format = checked_format(described)
            .map_err(|reason| Error::Limit(format!("the base layer is too large: {reason}")))?;
        let about_file = |message: &dyn std::fmt::Display| {
            format!("the base layer {}: {message}", path.display())
        };
        let source = Source::open(path).map_err(|error| Error::NotFound(about_file(&error)))?;
        let coded = Rect { x: 0, y: 0, width: format.coded_width, height: format.coded_height };
        let areas = [coded, format.visible];
        let count = index.access_units.len();
        let layout = match source.head(9)?.as_slice() {
            b"YUV4MPEG2" => y4m_layout(&source, &format, areas, count)?,
            _ => raw_layout(source.len(), &format, areas, count),
        };
        let Some((stored, starts)) = layout else {
            let Rect { width, height, .. } = format.visible;
            let depth = format.max_bit_depth();
            let needed = format!(
                "it must hold {count} pictures of {width}x{height}, {}, {depth} bits",
                format.chroma
            );
            return Err(Error::Malformed(about_file(&needed)));
        };
        Ok(Self {
            source,
            format,
            stored,
            offsets: output_ranks(index).into_iter().map(|rank| starts[rank]).collect(),
        })
    }

    /// What the file lacks of the coded picture repeats the nearest edge.
    pub(super) fn picture(&self, unit: AccessUnitId, pools: &Pools) -> Result<StoredPicture> {
        let format = self.format;
        let bytes = self
            .source
            .read(self.offsets[unit.index()], picture_bytes(&format, self.stored) as usize)?;
        let area = |component: usize| self.stored.subsampled(format.chroma.shifts_of(component));
        let draw = |component: usize, y: usize, row: &mut [u16]| {
            let plane = area(component);
            let before = (0..component).map(|it| area(it).width * area(it).height).sum::<u32>();
            let inside = |position: usize, start: u32, size: u32| {
                (position as u32).saturating_sub(start).min(size - 1)
            };
            for (x, to) in row.iter_mut().enumerate() {
                let at = (before
                    + inside(y, plane.y, plane.height) * plane.width
                    + inside(x, plane.x, plane.width)) as usize;
                *to = if format.max_bit_depth() > 8 {
                    u16::from_le_bytes([bytes[2 * at], bytes[2 * at + 1]])
                } else {
                    bytes[at].into()
                };
            }
        };
        let planes = if format.max_bit_depth() > 8 {
            pools.draw::<u16>(&format, draw)
        } else {
            pools.draw::<u8>(&format, draw)
        };
        Ok(StoredPicture { format, planes, motion: Vec::new() })
    }
}

/// Which of `areas` the file holds, and where its first `count` pictures start.
type Layout = Option<(Rect, Vec<u64>)>;

fn raw_layout(len: u64, format: &PictureFormat, areas: [Rect; 2], count: usize) -> Layout {
    let sizes = areas.into_iter().map(|area| (area, picture_bytes(format, area)));
    let fitting = sizes
        .filter(|&(_, size)| size > 0 && len.is_multiple_of(size) && len / size >= count as u64);
    let (area, size) = fitting.min_by_key(|&(_, size)| len / size)?;
    Some((area, (0..count as u64).map(|i| i * size).collect()))
}

fn y4m_layout(
    source: &Source,
    format: &PictureFormat,
    areas: [Rect; 2],
    count: usize,
) -> Result<Layout> {
    use y4m::Colorspace as C;
    const MAX_LINE: u64 = 1024;
    let line_at = |offset: u64| -> Result<Option<Vec<u8>>> {
        let bytes =
            source.read(offset, source.len().saturating_sub(offset).min(MAX_LINE) as usize)?;
        Ok(memchr::memchr(b'\n', &bytes).map(|end| bytes[..=end].to_vec()))
    };
    let header = line_at(0)?.unwrap_or_default();
    let Ok(decoder) = y4m::decode(header.as_slice()) else { return Ok(None) };
    let chroma = match decoder.get_colorspace() {
        C::Cmono | C::Cmono12 => ChromaFormat::Monochrome,
        C::C422 | C::C422p10 | C::C422p12 => ChromaFormat::Yuv422,
        C::C444 | C::C444p10 | C::C444p12 => ChromaFormat::Yuv444,
        _ => ChromaFormat::Yuv420,
    };
    let has_samples =
        chroma == format.chroma && decoder.get_bit_depth() == usize::from(format.max_bit_depth());
    let has_size = |area: &Rect| {
        (area.width as usize, area.height as usize) == (decoder.get_width(), decoder.get_height())
    };
    let Some(area) = areas.into_iter().find(has_size).filter(|_| has_samples) else {
        return Ok(None);
    };
    let mut starts = Vec::new();
    let mut offset = header.len() as u64;
    while starts.len() < count {
        let Some(line) = line_at(offset)?.filter(|line| line.starts_with(b"FRAME")) else {
            return Ok(None);
        };
        starts.push(offset + line.len() as u64);
        offset += line.len() as u64 + picture_bytes(format, area);
    }
    Ok((offset <= source.len()).then_some((area, starts)))
}
