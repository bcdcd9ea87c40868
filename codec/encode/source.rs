//! The pictures that go into the encoder, and their scaling to each layer.

use crate::dsp::{ROW_PADDING, View};
use crate::{ChromaFormat, Error, PictureFormat, Ratio, Result};

/// What all source pictures have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceFormat {
    /// In luma samples. An odd size is coded one larger.
    pub width: u32,
    pub height: u32,
    /// Whatever it is, 4:2:0 is coded.
    pub chroma: ChromaFormat,
    pub bit_depth: u8,
    pub frame_rate: Ratio,
    /// The width of a sample to its height, if it is known.
    pub sample_aspect_ratio: Option<Ratio>,
    /// Whether the samples are known to be BT.709.
    pub is_bt709: bool,
    pub is_full_range: bool,
}

impl SourceFormat {
    /// 4:2:0 at 8 bits and 25 pictures a second.
    pub fn new(width: u32, height: u32) -> Self {
        Self {
            width,
            height,
            chroma: ChromaFormat::Yuv420,
            bit_depth: 8,
            frame_rate: Ratio { numerator: 25, denominator: 1 },
            sample_aspect_ratio: None,
            is_bt709: false,
            is_full_range: false,
        }
    }

    /// The width and height of plane 0, 1 or 2.
    pub fn plane_size(&self, component: usize) -> (usize, usize) {
        let (shift_x, shift_y) = self.chroma.shifts_of(component);
        (self.width.div_ceil(1 << shift_x) as usize, self.height.div_ceil(1 << shift_y) as usize)
    }

    /// The samples of a picture, over all its planes.
    pub fn samples(&self) -> usize {
        (0..self.chroma.components())
            .map(|component| self.plane_size(component))
            .map(|(width, height)| width * height)
            .sum()
    }
}

/// A source picture at the coded size and depth of a layer.
pub(crate) struct LayerSource {
    planes: [(Vec<u16>, usize); 3],
}

/// The source positions and weights that make up one position. The weights sum to `1 << WEIGHT_BITS`.
type Taps = Vec<(usize, i64)>;

const WEIGHT_BITS: u32 = 14;

/// Catmull-Rom interpolation, widened by the ratio so that it also filters. The first positions coincide, as the
/// inter-layer filters assume by default; `offset` moves those that lie between samples, as 4:2:0 chroma rows do.
fn taps(from: usize, to: usize, coded: usize, ratio: f64, offset: f64) -> Vec<Taps> {
    let kernel = |distance: f64| match distance.abs() / ratio.max(1.0) {
        x @ ..1.0 => (1.5 * x - 2.5) * x * x + 1.0,
        x @ ..2.0 => ((2.5 - 0.5 * x) * x - 4.0) * x + 2.0,
        _ => 0.0,
    };
    let of_position = |position: usize| {
        let (centre, reach) = (position.min(to - 1) as f64 * ratio + offset, 2.0 * ratio.max(1.0));
        let span = (centre - reach).ceil() as i64..=(centre + reach).floor() as i64;
        let total: f64 = span.clone().map(|at| kernel(at as f64 - centre)).sum();
        let weight = |at: i64| (kernel(at as f64 - centre) / total * f64::from(1 << WEIGHT_BITS)).round() as i64;
        span.map(|at| (at.clamp(0, from as i64 - 1) as usize, weight(at))).filter(|&(_, weight)| weight != 0).collect()
    };
    (0..coded).map(of_position).collect()
}

impl LayerSource {
    /// `samples` are the planes of a picture in `source`, one after the other.
    pub fn new(samples: &[u16], source: &SourceFormat, format: &PictureFormat) -> Result<Self> {
        if samples.len() != source.samples() {
            return Err(Error::Malformed(format!("it has {} samples, not {}", samples.len(), source.samples())));
        }
        if let Some(sample) =
            samples.iter().copied().reduce(u16::max).filter(|&it| u32::from(it) >> source.bit_depth != 0)
        {
            return Err(Error::Malformed(format!(
                "a sample is {sample}, which takes more than {} bits",
                source.bit_depth
            )));
        }
        let mut rest = samples;
        let planes = [0, 1, 2].map(|component| {
            let ((width, height), depth) = (format.plane_size(component), format.luma_bit_depth);
            let stride = width + ROW_PADDING;
            let mut plane = vec![1 << (depth - 1); stride * height];
            if component < source.chroma.components() {
                let (from_width, from_height) = source.plane_size(component);
                let from = View {
                    samples: rest.split_off(..from_width * from_height).unwrap_or_default(),
                    stride: from_width,
                };
                resize(from, source, format, component, &mut plane, stride);
            }
            (plane, stride)
        });
        Ok(Self { planes })
    }

    pub fn planes(&self) -> [View<'_, u16>; 3] {
        [0, 1, 2].map(|component| self.view(component, 0, 0))
    }

    pub fn view(&self, component: usize, x: usize, y: usize) -> View<'_, u16> {
        let (samples, stride) = &self.planes[component];
        View { samples: &samples[y * stride + x..], stride: *stride }
    }
}

/// The margin up to the coded size repeats the last row and column.
fn resize(
    from: View<u16>,
    source: &SourceFormat,
    format: &PictureFormat,
    component: usize,
    plane: &mut [u16],
    stride: usize,
) {
    let ((from_width, from_height), (width, height)) = (source.plane_size(component), format.plane_size(component));
    let (from_shifts, to_shifts) = (source.chroma.shifts_of(component), format.chroma.shifts_of(component));
    let scale = |size: u32, visible: u32| f64::from(size.next_multiple_of(2)) / f64::from(visible);
    let (scale_x, scale_y) = (scale(source.width, format.visible.width), scale(source.height, format.visible.height));
    let (depth, top) = (u32::from(format.luma_bit_depth), (1 << format.luma_bit_depth) - 1);
    let rows = plane.chunks_exact_mut(stride).take(height).enumerate();
    if (scale_x, scale_y, from_shifts) == (1.0, 1.0, to_shifts) {
        let convert =
            |sample: u16| ((((u32::from(sample) << depth << 1) >> source.bit_depth) + 1) >> 1).min(top) as u16;
        for (y, row) in rows {
            row.iter_mut()
                .zip(from.row(y.min(from_height - 1), from_width))
                .for_each(|(to, &sample)| *to = convert(sample));
            let last = row[from_width - 1];
            row[from_width..width].fill(last);
        }
        return;
    }
    let (visible, size) = (format.visible.subsampled(to_shifts), |shift: u32| f64::from(1 << shift));
    let columns =
        taps(from_width, visible.width as usize, width, scale_x * size(to_shifts.0) / size(from_shifts.0), 0.0);
    let first_row = (0.5 * f64::from(to_shifts.1) * scale_y - 0.5 * f64::from(from_shifts.1)) / size(from_shifts.1);
    let lines = taps(
        from_height,
        visible.height as usize,
        height,
        scale_y * size(to_shifts.1) / size(from_shifts.1),
        first_row,
    );
    let (mut line, shift) = (vec![0; from_width], 2 * WEIGHT_BITS + u32::from(source.bit_depth) - depth);
    for (y, row) in rows {
        line.fill(0);
        for &(at, weight) in &lines[y] {
            line.iter_mut().zip(from.row(at, from_width)).for_each(|(sum, &sample)| *sum += weight * i64::from(sample));
        }
        for (to, taps) in row.iter_mut().zip(&columns) {
            let sum: i64 = taps.iter().map(|&(at, weight)| weight * line[at]).sum();
            *to = ((sum + (1 << (shift - 1))) >> shift).clamp(0, top.into()) as u16;
        }
    }
}
