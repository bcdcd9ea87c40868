//! Makes an inter-layer reference picture from the picture of a lower layer (H.8.1.4).

mod colour_mapping;
mod resample;

use self::resample::ResampleAxis;
use super::motion::StoredMotion;
use super::planes::{Pools, StoredPicture};
use crate::dsp::SharedRows;
use crate::frame::planes::{PicturePlanes, StoredSample};
use crate::h265::syntax::Pps;
use crate::h265::syntax::pps_multilayer::ResamplePhases;
use crate::h265::syntax::vps::layers::LayerDependency;
use crate::ids::LayerId;
use crate::picture::{ChromaFormat, PictureFormat};

/// The directions, as indices.
const HORIZONTAL: usize = 0;
const VERTICAL: usize = 1;

/// The samples of a region along one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct RegionSpan {
    start: i64,
    size: i64,
}

/// A region of the reference layer, and the region of the current layer that it covers; each by
/// direction.
#[derive(Clone, Copy, Debug)]
struct RegionMapping {
    from: [RegionSpan; 2],
    to: [RegionSpan; 2],
    phases: Option<ResamplePhases>,
}

/// A picture less its offsets, which count chroma samples (H-2 to H-7, H-12 to H-17).
fn region(format: &PictureFormat, offsets: Option<[i32; 4]>) -> [RegionSpan; 2] {
    let [left, top, right, bottom] = offsets.unwrap_or_default();
    let (shift_x, shift_y) = format.chroma.shifts();
    let span = |size: u32, before: i32, after: i32, shift: u32| RegionSpan {
        start: i64::from(before) << shift,
        size: i64::from(size) - (i64::from(before + after) << shift),
    };
    let horizontal = span(format.coded_width, left, right, shift_x);
    let vertical = span(format.coded_height, top, bottom, shift_y);
    [horizontal, vertical]
}

impl RegionSpan {
    /// The same span in a plane of `chroma`.
    fn subsampled(self, chroma: ChromaFormat, direction: usize) -> Self {
        let (shift_x, shift_y) = chroma.shifts();
        let shift = if direction == HORIZONTAL { shift_x } else { shift_y };
        Self { start: self.start >> shift, size: (self.size >> shift).max(1) }
    }
}

impl RegionMapping {
    /// How luma is resampled along a direction.
    fn luma_axis(&self, direction: usize) -> ResampleAxis {
        let phase = match self.phases {
            Some(phases) if direction == HORIZONTAL => phases.phase_hor_luma.into(),
            Some(phases) => phases.phase_ver_luma.into(),
            None => 0,
        };
        ResampleAxis::new(self.from[direction], self.to[direction], phase)
    }

    /// How chroma is resampled along a direction, from one format to another.
    fn chroma_axis(
        &self,
        direction: usize,
        from_format: ChromaFormat,
        to_format: ChromaFormat,
    ) -> ResampleAxis {
        let from = self.from[direction];
        let to = self.to[direction];
        let phase = match self.phases {
            Some(phases) if direction == HORIZONTAL => i64::from(phases.phase_hor_chroma_plus8) - 8,
            Some(phases) => i64::from(phases.phase_ver_chroma_plus8) - 8,
            // Chroma samples that lie between two luma rows do so in both layers. That is a quarter
            // of a chroma row down in each, or 4 sixteenths.
            None if direction == VERTICAL && to_format != ChromaFormat::Yuv444 => {
                (4 * to.size + from.size / 2) / from.size - 4
            }
            None => 0,
        };
        let from = from.subsampled(from_format, direction);
        let to = to.subsampled(to_format, direction);
        ResampleAxis::new(from, to, phase)
    }

    /// The factor in 256ths by which vectors grow along a direction (H-74, H-77).
    fn vector_scale(&self, direction: usize) -> i32 {
        let from = self.from[direction].size;
        let to = self.to[direction].size;
        (((to << 8) + from / 2) / from).min(4095) as i32
    }
}

/// The picture that a picture of `format` is predicted from, made from `source` in the layer
/// `layer`.
///
/// If `source` can serve as it is, nothing waits for it. The error says why the PPS cannot be
/// followed.
pub(crate) fn reference_picture<S: StoredSample>(
    source: &StoredPicture,
    layer: LayerId,
    format: &PictureFormat,
    pps: &Pps,
    dependency: LayerDependency,
    pools: &Pools,
) -> Result<StoredPicture, &'static str> {
    let mut locations = pps.multilayer.ref_locations.iter();
    let location = locations.rfind(|location| location.ref_loc_offset_layer_id == layer);
    let location = location.copied().unwrap_or_default();
    let mapping = RegionMapping {
        from: region(&source.format, location.ref_region_offsets),
        to: region(format, location.scaled_ref_layer_offsets),
        phases: location.phases,
    };
    if mapping.from.iter().chain(&mapping.to).any(|span| span.size <= 0) {
        return Err("its offsets leave no region to predict from");
    }
    if source.format.chroma.components() < format.chroma.components()
        && dependency.predicts_samples()
    {
        return Err("the reference layer has no chroma");
    }

    let table = pps.multilayer.colour_mapping.as_deref();
    let table = table.filter(|table| table.cm_ref_layer_id.contains(&layer));
    let is_aligned = source.format.coded_width == format.coded_width
        && source.format.coded_height == format.coded_height
        && mapping.from == mapping.to;
    let luma_axes = [HORIZONTAL, VERTICAL].map(|direction| mapping.luma_axis(direction));
    let chroma_axes = [HORIZONTAL, VERTICAL]
        .map(|direction| mapping.chroma_axis(direction, source.format.chroma, format.chroma));
    let axes = [luma_axes, chroma_axes];
    let is_unchanged = is_aligned
        && table.is_none()
        && source.format.has_planes_of(format)
        && S::unwrap(&source.planes).is_some()
        && axes.as_flattened().iter().all(ResampleAxis::is_identity);

    let planes = if is_unchanged {
        source.planes.clone()
    } else if !dependency.predicts_samples() {
        grey::<S>(format, pools)
    } else if let Some(table) = table {
        let mapped = colour_mapping::map(source, table, pools)?;
        resample::resample::<S>(&mapped, format, axes, pools)
    } else {
        resample::resample::<S>(source, format, axes, pools)
    };

    let motion = if is_aligned {
        source.motion.clone()
    } else if dependency.predicts_motion()
        && let Some(field) = source.motion.first()
    {
        vec![map_motion(field, &source.format, format, mapping, pools)]
    } else {
        Vec::new()
    };
    Ok(StoredPicture { format: *format, planes, motion })
}

/// Planes at half their range, as a picture that is missing has (8.3.3.2).
pub(crate) fn grey<S: StoredSample>(format: &PictureFormat, pools: &Pools) -> PicturePlanes {
    pools.draw::<S>(format, |component, _, row| row.fill(1 << (format.bit_depth(component) - 1)))
}

/// Gives each 16x16 block the motion under its centre, scaled to the larger picture (H.8.1.4.3).
fn map_motion(
    field: &SharedRows<StoredMotion>,
    source: &PictureFormat,
    format: &PictureFormat,
    mapping: RegionMapping,
    pools: &Pools,
) -> SharedRows<StoredMotion> {
    // For each block along a direction, the source block, if that lies in the picture.
    let source_blocks = |direction: usize, size: u32, source_size: u32| {
        let axis = mapping.luma_axis(direction);
        let mut blocks = Vec::new();
        for block in 0..size.div_ceil(16) {
            let centre = axis.nearest((16 * block + 8).into());
            // The 4 is the standard's rounding (H-69, H-70).
            let source_block = usize::try_from((centre + 4) >> 4).ok();
            blocks.push(source_block.filter(|&block| 16 * block < source_size as usize));
        }
        blocks
    };
    let columns = source_blocks(HORIZONTAL, format.coded_width, source.coded_width);
    let rows = source_blocks(VERTICAL, format.coded_height, source.coded_height);
    let scale_x = mapping.vector_scale(HORIZONTAL);
    let scale_y = mapping.vector_scale(VERTICAL);

    let (mapped, mut writer) = pools.motion(format);
    for (y, row) in rows.into_iter().enumerate() {
        for (to, &column) in writer.at(0, y).samples.iter_mut().zip(&columns) {
            *to = match (row, column) {
                (Some(row), Some(column)) => field.all()[row * field.stride() + column],
                _ => StoredMotion::default(),
            };
            to.vectors = to.vectors.map(|vector| vector.times(scale_x, scale_y));
        }
    }
    mapped
}
