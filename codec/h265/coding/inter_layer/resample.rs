//! Resamples planes to another size and bit depth, at a sixteenth of a sample.

use super::Span;
use crate::dsp::tables::{CHROMA_FILTERS, LUMA_FILTERS};
use crate::dsp::{Kernels, Stretch, Words};
use crate::h265::coding::planes::{Planes, Pools, StoredPicture, StoredSample};
use crate::picture::PictureFormat;

/// Maps positions of the current layer to the reference layer, along one direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    from: Span,
    to: Span,
    /// Reference samples for each current one, in 65536ths.
    scale: i64,
    /// In sixteenths of a current sample.
    phase: i64,
}

impl Axis {
    pub fn new(from: Span, to: Span, phase: i64) -> Self {
        Self { from, to, scale: ((from.size << 16) + to.size / 2) / to.size, phase }
    }

    pub fn is_identity(&self) -> bool {
        self.from == self.to && self.phase == 0
    }

    /// The reference sample nearest to a position, whatever the phase.
    pub fn nearest(&self, position: i64) -> i64 {
        (((position - self.to.start) * self.scale + (1 << 15)) >> 16) + self.from.start
    }

    /// The first sample under the filter, and the filter's phase.
    fn locate(&self, position: usize) -> (i64, usize) {
        let shifted =
            (position as i64 - self.to.start) * self.scale - ((self.scale * self.phase + 8) >> 4);
        let sixteenths = ((shifted + (1 << 11)) >> 12) + (self.from.start << 4);
        ((sixteenths >> 4) + 1 - TAPS as i64 / 2, (sixteenths & 15) as usize)
    }
}

/// The kernels take eight taps, so those of chroma stand between zeros.
const TAPS: usize = 8;

fn filter(component: usize, phase: usize) -> [i16; TAPS] {
    let [a, b, c, d] = CHROMA_FILTERS[phase];
    if component == 0 { LUMA_FILTERS[phase] } else { [0, 0, a, b, c, d, 0, 0] }.map(i16::from)
}

/// Filters the rows of one plane as they are asked for, and keeps the last few.
struct Resampler<'a> {
    source: &'a StoredPicture,
    component: usize,
    vertical: Axis,
    columns: Vec<Stretch>,
    /// A source row, with its end samples repeated for a filter's length.
    padded: Vec<u16>,
    /// Rows after the horizontal filter, each with its number.
    lines: [(Option<usize>, Vec<i16>); TAPS],
    blended: Vec<u16>,
    depth: u32,
}

impl<'a> Resampler<'a> {
    fn new(
        source: &'a StoredPicture,
        format: &PictureFormat,
        component: usize,
        [horizontal, vertical]: [Axis; 2],
    ) -> Self {
        let source_width = source.format.plane_size(component).0;
        let width = format.plane_size(component).0.next_multiple_of(16);
        let column = |(first, phase): (i64, usize)| Stretch {
            start: (first + TAPS as i64).clamp(0, (source_width + TAPS) as i64) as usize,
            taps: filter(component, phase),
        };
        Self {
            source,
            component,
            vertical,
            columns: (0..width).map(|x| column(horizontal.locate(x))).collect(),
            padded: vec![0; source_width + 2 * TAPS],
            lines: std::array::from_fn(|_| (None, vec![0; width])),
            blended: vec![0; width],
            depth: format.bit_depth(component).into(),
        }
    }

    fn filter_line(&mut self, kernels: &Kernels<Words>, y: usize) {
        let (number, line) = &mut self.lines[y % TAPS];
        if number.replace(y) == Some(y) {
            return;
        }
        let end = self.padded.len() - TAPS;
        self.source.planes.read_row(self.component, 0, y, &mut self.padded[TAPS..end]);
        let first = self.padded[TAPS];
        let last = self.padded[end - 1];
        self.padded[..TAPS].fill(first);
        self.padded[end..].fill(last);
        let shift = self.source.format.bit_depth(self.component) - 8;
        (kernels.stretch_row)(line, &self.padded, &self.columns, shift.into());
    }

    fn row(&mut self, kernels: &Kernels<Words>, y: usize, output: &mut [u16]) {
        let (first, phase) = self.vertical.locate(y);
        let last_line = self.source.format.plane_size(self.component).1 as i64 - 1;
        let taps = filter(self.component, phase);
        let number = |k: usize| (first + k as i64).clamp(0, last_line) as usize;
        for k in (0..TAPS).filter(|&k| taps[k] != 0) {
            self.filter_line(kernels, number(k));
        }
        let lines = std::array::from_fn(|k| (&self.lines[number(k) % TAPS].1[..], taps[k]));
        (kernels.blend_rows)(&mut self.blended, &lines, 20 - self.depth);
        output.copy_from_slice(&self.blended[..output.len()]);
    }
}

/// `axes` are those of luma and of chroma, each horizontal and vertical.
pub(super) fn resample<S: StoredSample>(
    source: &StoredPicture,
    format: &PictureFormat,
    axes: [[Axis; 2]; 2],
    pools: &Pools,
) -> Planes {
    let mut planes = [0, 1, 2]
        .map(|component| Resampler::new(source, format, component, axes[component.min(1)]));
    let kernels = Kernels::best();
    pools.draw::<S>(format, |component, y, row| planes[component].row(&kernels, y, row))
}
