//! Makes an inter-layer reference picture from the picture of a lower layer (H.8.1.4).

mod colour_mapping;
mod resample;

use self::resample::Axis;
use super::motion::StoredMotion;
use super::planes::{Planes, Pools, StoredPicture, StoredSample};
use crate::dsp::Rows;
use crate::h265::syntax::Pps;
use crate::h265::syntax::pps_multilayer::ResamplePhases;
use crate::h265::syntax::vps::Dependency;
use crate::ids::LayerId;
use crate::picture::{ChromaFormat, PictureFormat};

/// A stretch of luma samples along one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Span {
    start: i64,
    size: i64,
}

/// A region of the reference layer, and the region of the current layer that it covers; each by
/// direction.
#[derive(Clone, Copy, Debug)]
struct Mapping {
    from: [Span; 2],
    to: [Span; 2],
    phases: Option<ResamplePhases>,
}

fn region(format: &PictureFormat, offsets: Option<[i32; 4]>) -> [Span; 2] {
    let [left, top, right, bottom] = offsets.unwrap_or_default();
    let (shift_x, shift_y) = format.chroma.shifts();
    [(format.coded_width, left, right, shift_x), (format.coded_height, top, bottom, shift_y)].map(
        |(size, before, after, shift)| Span {
            start: i64::from(before) << shift,
            size: i64::from(size) - (i64::from(before + after) << shift),
        },
    )
}

impl Mapping {
    /// How luma, or chroma in planes with these `shifts`, is resampled along a direction.
    fn axis(&self, direction: usize, chroma: Option<(ChromaFormat, ChromaFormat)>) -> Axis {
        let from = self.from[direction];
        let to = self.to[direction];
        let shift = |format: ChromaFormat| {
            if direction == 0 { format.shifts().0 } else { format.shifts().1 }
        };
        let (from_shift, to_shift) = chroma.map_or((0, 0), |(from, to)| (shift(from), shift(to)));
        let phase = match (self.phases, chroma, direction) {
            (Some(phases), None, _) => {
                [phases.phase_hor_luma, phases.phase_ver_luma][direction].into()
            }
            (Some(phases), Some(_), _) => {
                i64::from([phases.phase_hor_chroma_plus8, phases.phase_ver_chroma_plus8][direction])
                    - 8
            }
            // Chroma samples that lie between two luma rows do so in both layers.
            (None, Some((_, format)), 1) if format != ChromaFormat::Yuv444 => {
                (4 * to.size + from.size / 2) / from.size - 4
            }
            (None, ..) => 0,
        };
        let subsampled = |span: Span, shift: u32| Span {
            start: span.start >> shift,
            size: (span.size >> shift).max(1),
        };
        Axis::new(subsampled(from, from_shift), subsampled(to, to_shift), phase)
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
    dependency: Dependency,
    pools: &Pools,
) -> Result<StoredPicture, &'static str> {
    let location = pps
        .multilayer
        .ref_locations
        .iter()
        .rfind(|it| it.ref_loc_offset_layer_id == layer)
        .copied()
        .unwrap_or_default();
    let mapping = Mapping {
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
    let table = pps
        .multilayer
        .colour_mapping
        .as_deref()
        .filter(|table| table.cm_ref_layer_id.contains(&layer));
    let same_size = (source.format.coded_width, source.format.coded_height)
        == (format.coded_width, format.coded_height);
    let is_aligned = same_size && mapping.from == mapping.to;
    let chroma = Some((source.format.chroma, format.chroma));
    let axes = [None, chroma].map(|chroma| [0, 1].map(|direction| mapping.axis(direction, chroma)));
    let is_unchanged = is_aligned
        && table.is_none()
        && source.format.has_planes_of(format)
        && S::unwrap(&source.planes).is_some()
        && axes.as_flattened().iter().all(Axis::is_identity);

    let planes = if is_unchanged {
        source.planes.clone()
    } else if !dependency.predicts_samples() {
        grey::<S>(format, pools)
    } else {
        let mapped = table.map(|table| colour_mapping::map(source, table, pools)).transpose()?;
        resample::resample::<S>(mapped.as_ref().unwrap_or(source), format, axes, pools)
    };
    let motion = match source.motion.first() {
        _ if is_aligned => source.motion.clone(),
        Some(field) if dependency.predicts_motion() => {
            vec![map_motion(field, &source.format, format, mapping, pools)]
        }
        _ => Vec::new(),
    };
    Ok(StoredPicture { format: *format, planes, motion })
}

/// Planes at half their range, as a picture that is missing has (8.3.3.2).
pub(crate) fn grey<S: StoredSample>(format: &PictureFormat, pools: &Pools) -> Planes {
    pools.draw::<S>(format, |component, _, row| row.fill(1 << (format.bit_depth(component) - 1)))
}

/// Gives each 16x16 block the motion under its centre, stretched to the larger picture.
fn map_motion(
    field: &Rows<StoredMotion>,
    source: &PictureFormat,
    format: &PictureFormat,
    mapping: Mapping,
    pools: &Pools,
) -> Rows<StoredMotion> {
    let blocks = |direction: usize, size: u32, source_size: u32| -> Vec<Option<usize>> {
        let axis = mapping.axis(direction, None);
        let block = |centre: u32| usize::try_from((axis.nearest(centre.into()) + 4) >> 4).ok();
        (0..size.div_ceil(16))
            .map(|i| block(16 * i + 8).filter(|&block| 16 * block < source_size as usize))
            .collect()
    };
    let columns = blocks(0, format.coded_width, source.coded_width);
    let rows = blocks(1, format.coded_height, source.coded_height);
    let [factor_x, factor_y] = [0, 1].map(|direction| {
        let from = mapping.from[direction].size;
        let to = mapping.to[direction].size;
        (((to << 8) + from / 2) / from).min(4095) as i32
    });
    let (mapped, mut writer) = pools.motion(format);
    for (y, row) in rows.into_iter().enumerate() {
        for (to, column) in writer.at(0, y).samples.iter_mut().zip(&columns) {
            *to = row
                .zip(*column)
                .map(|(row, column)| field.all()[row * field.stride() + column])
                .unwrap_or_default();
            to.vectors = to.vectors.map(|vector| vector.times(factor_x, factor_y));
        }
    }
    mapped
}
