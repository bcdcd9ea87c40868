//! A base layer that is coded outside the stream, given as decoded pictures in a raw or Y4M file
//! (F.8.1.8).

use std::fmt::Display;
use std::path::Path;

use crate::container::ByteSource;
use crate::error::{Error, Result};
use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::h265::index::{Index, Picture, Start, checked_format};
use crate::ids::{AccessUnitId, LayerId};
use crate::picture::{PictureFormat, Rect};
use crate::video::y4m::{self, Y4M_SIGNATURE};

/// The longest header line that a Y4M base layer may have.
const MAX_LINE_BYTES: u64 = 1024;

/// The file of an external base layer, with a picture for each access unit.
#[derive(Debug)]
pub(crate) struct ExternalBase {
    source: ByteSource,
    format: PictureFormat,
    /// The part of the coded picture that the file holds: all of it, or what is visible.
    stored: Rect,
    /// Where the picture of each access unit starts.
    offsets: Vec<u64>,
}

impl ExternalBase {
    pub fn open(path: &Path, index: &Index) -> Result<Self> {
        let format = base_format(index)?;
        let about_file =
            |message: &dyn Display| format!("the base layer {}: {message}", path.display());
        let source = ByteSource::open(path).map_err(|error| Error::NotFound(about_file(&error)))?;

        let count = index.access_units.len();
        let is_y4m = source.head(Y4M_SIGNATURE.len())? == Y4M_SIGNATURE.as_bytes();
        let layout = if is_y4m {
            y4m_layout(&source, &format, count)?
        } else {
            raw_layout(source.len(), &format, count)
        };
        let Some(BaseFileLayout { stored, starts }) = layout else {
            let Rect { width, height, .. } = format.visible;
            let chroma = format.chroma;
            let depth = format.max_bit_depth();
            let needed = format!(
                "it must hold {count} pictures of {width}x{height}, {chroma}, {depth} bits"
            );
            return Err(Error::Malformed(about_file(&needed)));
        };

        let offsets = output_ranks(index).into_iter().map(|rank| starts[rank]).collect();
        Ok(Self { source, format, stored, offsets })
    }

    /// The picture of an access unit. What the file lacks of the coded area repeats the nearest
    /// edge.
    pub(super) fn picture(&self, unit: AccessUnitId, pools: &Pools) -> Result<StoredPicture> {
        let format = self.format;
        let size = picture_bytes(&format, self.stored) as usize;
        let bytes = self.source.read(self.offsets[unit.index()], size)?;
        let is_wide = has_wide_samples(&format);

        let fill_row = |component: usize, y: usize, row: &mut [u16]| {
            let plane = plane_area(&format, self.stored, component);
            let plane_start = samples_of_planes(&format, self.stored, component) as usize;
            let stored_y = nearest_stored(y, plane.y, plane.height);
            let row_start = plane_start + stored_y * plane.width as usize;
            for (x, sample) in row.iter_mut().enumerate() {
                let at = row_start + nearest_stored(x, plane.x, plane.width);
                *sample = if is_wide {
                    u16::from_le_bytes([bytes[2 * at], bytes[2 * at + 1]])
                } else {
                    bytes[at].into()
                };
            }
        };
        let planes = if is_wide {
            pools.draw::<u16>(&format, fill_row)
        } else {
            pools.draw::<u8>(&format, fill_row)
        };
        Ok(StoredPicture { format, planes, motion: Vec::new() })
    }
}

/// The format that the VPS gives the external base layer.
fn base_format(index: &Index) -> Result<PictureFormat> {
    let mut active = index.pictures.iter().filter_map(|picture| picture.active.sets.vps.as_ref());
    let vps = active.find(|vps| !vps.vps_base_layer_internal_flag);
    let Some(described) = vps.and_then(|vps| vps.rep_format(LayerId::BASE, None)) else {
        return Err(Error::NotFound("the stream has no external base layer".into()));
    };
    checked_format(described)
        .map_err(|reason| Error::Limit(format!("the base layer is too large: {reason}")))
}

/// Of the `size` columns or rows that are stored from `start` on, the one nearest to `position`.
fn nearest_stored(position: usize, start: u32, size: u32) -> usize {
    position.saturating_sub(start as usize).min(size as usize - 1)
}

fn has_wide_samples(format: &PictureFormat) -> bool {
    format.max_bit_depth() > 8
}

fn plane_area(format: &PictureFormat, luma_area: Rect, component: usize) -> Rect {
    luma_area.subsampled(format.chroma.shifts_of(component))
}

/// The samples that the first `planes` planes have in an area.
fn samples_of_planes(format: &PictureFormat, luma_area: Rect, planes: usize) -> u64 {
    let areas = (0..planes).map(|component| plane_area(format, luma_area, component));
    areas.map(|area| u64::from(area.width) * u64::from(area.height)).sum()
}

fn picture_bytes(format: &PictureFormat, luma_area: Rect) -> u64 {
    let sample_bytes = if has_wide_samples(format) { 2 } else { 1 };
    samples_of_planes(format, luma_area, format.chroma.components()) * sample_bytes
}

/// Whether the POCs from this picture on cannot be compared with those before it.
fn restarts_poc(picture: &Picture) -> bool {
    let is_idr_at_zero = picture.nal_type().is_idr() && picture.poc.0 == 0;
    picture.start == Start::Layers || picture.resets_poc || is_idr_at_zero
}

/// The place of each access unit in output order, which is the order of the file.
fn output_ranks(index: &Index) -> Vec<usize> {
    let mut restarts = 0;
    let mut output_order = Vec::new();
    for (number, unit) in index.access_units.iter().enumerate() {
        let first = unit.pictures().next().map(|id| index.picture(id));
        if first.is_some_and(restarts_poc) {
            restarts += 1;
        }
        output_order.push((restarts, first.map(|picture| picture.poc), number));
    }
    output_order.sort_unstable();

    let mut ranks = vec![0; output_order.len()];
    for (rank, (_, _, number)) in output_order.into_iter().enumerate() {
        ranks[number] = rank;
    }
    ranks
}

/// How a file holds the pictures that the stream needs.
struct BaseFileLayout {
    /// One of [`storable_areas`].
    stored: Rect,
    /// The offset of each picture's first sample, in file order.
    starts: Vec<u64>,
}

/// A file may hold the pictures as they are coded, or cropped.
fn storable_areas(format: &PictureFormat) -> [Rect; 2] {
    let coded = Rect { x: 0, y: 0, width: format.coded_width, height: format.coded_height };
    [coded, format.visible]
}

/// A raw file does not say which area it holds. Of those that divide it into at least `count` whole
/// pictures, the one that leaves the fewest over is taken.
fn raw_layout(file_bytes: u64, format: &PictureFormat, count: usize) -> Option<BaseFileLayout> {
    let count = count as u64;
    let fits = |&area: &Rect| {
        let size = picture_bytes(format, area);
        size > 0 && file_bytes.is_multiple_of(size) && file_bytes / size >= count
    };
    let fitting = storable_areas(format).into_iter().filter(fits);
    let stored = fitting.min_by_key(|&area| file_bytes / picture_bytes(format, area))?;
    let size = picture_bytes(format, stored);
    Some(BaseFileLayout { stored, starts: (0..count).map(|number| number * size).collect() })
}

/// `None` unless the file has `count` whole pictures of the format.
fn y4m_layout(
    source: &ByteSource,
    format: &PictureFormat,
    count: usize,
) -> Result<Option<BaseFileLayout>> {
    let header = line_at(source, 0)?;
    let Ok(declared) = y4m::read_header(&mut header.as_slice()) else { return Ok(None) };
    if declared.chroma != format.chroma || declared.bit_depth != format.max_bit_depth() {
        return Ok(None);
    }
    let has_size = |area: &Rect| area.width == declared.width && area.height == declared.height;
    let Some(stored) = storable_areas(format).into_iter().find(has_size) else { return Ok(None) };

    let mut starts = Vec::new();
    let mut offset = header.len() as u64;
    while starts.len() < count {
        let frame_header = line_at(source, offset)?;
        if y4m::read_frame_header(&mut frame_header.as_slice()).is_err() {
            return Ok(None);
        }
        offset += frame_header.len() as u64;
        starts.push(offset);
        offset += picture_bytes(format, stored);
    }
    let is_whole = offset <= source.len();
    Ok(is_whole.then_some(BaseFileLayout { stored, starts }))
}

/// The line at `offset`, with its line feed. It is empty if none ends within the limit.
fn line_at(source: &ByteSource, offset: u64) -> Result<Vec<u8>> {
    let available = source.len().saturating_sub(offset);
    let mut line = source.read(offset, available.min(MAX_LINE_BYTES) as usize)?;
    line.truncate(memchr::memchr(b'\n', &line).map_or(0, |end| end + 1));
    Ok(line)
}
