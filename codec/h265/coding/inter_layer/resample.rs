//! Resamples planes to another size and bit depth, at a sixteenth of a sample (H.8.1.4.2).

use super::RegionSpan;
use crate::dsp::tables::{CHROMA_FILTERS, LUMA_FILTERS};
use crate::dsp::{Kernels, ResampleColumn, Words};
use crate::frame::planes::{PicturePlanes, StoredSample};
use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::picture::PictureFormat;

/// Maps positions of the current layer to the reference layer, along one direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct ResampleAxis {
    from: RegionSpan,
    to: RegionSpan,
    /// Reference samples for each current one, in 65536ths.
    scale: i64,
    /// In sixteenths of a current sample.
    phase: i64,
}

impl ResampleAxis {
    pub fn new(from: RegionSpan, to: RegionSpan, phase: i64) -> Self {
        // H-18 to H-21
        let scale = ((from.size << 16) + to.size / 2) / to.size;
        Self { from, to, scale, phase }
    }

    pub fn is_identity(&self) -> bool {
        self.from == self.to && self.phase == 0
    }

    /// The reference sample nearest to a position, whatever the phase.
    pub fn nearest(&self, position: i64) -> i64 {
        let in_65536ths = (position - self.to.start) * self.scale;
        ((in_65536ths + (1 << 15)) >> 16) + self.from.start
    }

    /// The first sample under the filter, and the filter's phase (H.8.1.4.2.4).
    fn locate(&self, position: usize) -> (i64, usize) {
        // In 65536ths of a reference sample, from the start of the region.
        let scaled = (position as i64 - self.to.start) * self.scale;
        let phase_offset = (self.scale * self.phase + 8) >> 4;
        let in_region = scaled - phase_offset;

        // Rounded to sixteenths, from the start of the picture (H-63, H-64).
        let sixteenths = ((in_region + (1 << 11)) >> 12) + (self.from.start << 4);
        let taps_before = TAPS as i64 / 2 - 1;
        ((sixteenths >> 4) - taps_before, (sixteenths & 15) as usize)
    }
}

/// The kernels take eight taps, so those of chroma stand between zeros.
const TAPS: usize = 8;

fn filter(component: usize, phase: usize) -> [i16; TAPS] {
    let [a, b, c, d] = CHROMA_FILTERS[phase];
    let taps = if component == 0 { LUMA_FILTERS[phase] } else { [0, 0, a, b, c, d, 0, 0] };
    taps.map(i16::from)
}

/// Filters the rows of one plane as they are asked for, and keeps the last few.
struct PlaneResampler<'a> {
    source: &'a StoredPicture,
    component: usize,
    vertical: ResampleAxis,
    columns: Vec<ResampleColumn>,
    /// A source row, with its end samples repeated for a filter's length.
    padded: Vec<u16>,
    /// A ring of rows after the horizontal filter, each with its number.
    lines: [(Option<usize>, Vec<i16>); TAPS],
    blended: Vec<u16>,
    depth: u32,
}

impl<'a> PlaneResampler<'a> {
    fn new(
        source: &'a StoredPicture,
        format: &PictureFormat,
        component: usize,
        [horizontal, vertical]: [ResampleAxis; 2],
    ) -> Self {
        let source_width = source.format.plane_size(component).0;
        // The kernels make 16 samples at a time.
        let width = format.plane_size(component).0.next_multiple_of(16);
        // A filter that lies wholly outside the picture sees only the repeated end sample.
        let column = |(first, phase): (i64, usize)| ResampleColumn {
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

    /// The horizontal pass over source row `y`, unless the ring has it already.
    fn filter_line(&mut self, kernels: &Kernels<Words>, y: usize) {
        let (number, line) = &mut self.lines[y % TAPS];
        if *number == Some(y) {
            return;
        }
        *number = Some(y);

        let end = self.padded.len() - TAPS;
        self.source.planes.read_row(self.component, 0, y, &mut self.padded[TAPS..end]);
        let first = self.padded[TAPS];
        let last = self.padded[end - 1];
        self.padded[..TAPS].fill(first);
        self.padded[end..].fill(last);
        // `shift1` (H-33) leaves 14 bits, whatever the source has.
        let shift = self.source.format.bit_depth(self.component) - 8;
        (kernels.stretch_row)(line, &self.padded, &self.columns, shift.into());
    }

    /// The vertical pass, which gives row `y` of the resampled plane.
    fn row(&mut self, kernels: &Kernels<Words>, y: usize, output: &mut [u16]) {
        let (first, phase) = self.vertical.locate(y);
        let taps = filter(self.component, phase);
        let last_line = self.source.format.plane_size(self.component).1 as i64 - 1;
        let line_under = |tap: usize| (first + tap as i64).clamp(0, last_line) as usize;
        for (tap, &weight) in taps.iter().enumerate() {
            if weight != 0 {
                self.filter_line(kernels, line_under(tap));
            }
        }

        let lines = std::array::from_fn(|tap| {
            let (_, line) = &self.lines[line_under(tap) % TAPS];
            (&line[..], taps[tap])
        });
        // `shift2` (H-34): the taps add 6 bits to the 14.
        let shift = 20 - self.depth;
        (kernels.blend_rows)(&mut self.blended, &lines, shift);
        output.copy_from_slice(&self.blended[..output.len()]);
    }
}

/// `axes` are those of luma and of chroma, each horizontal and vertical.
pub(super) fn resample<S: StoredSample>(
    source: &StoredPicture,
    format: &PictureFormat,
    axes: [[ResampleAxis; 2]; 2],
    pools: &Pools,
) -> PicturePlanes {
    let mut planes = [0, 1, 2]
        .map(|component| PlaneResampler::new(source, format, component, axes[component.min(1)]));
    let kernels = Kernels::best();
    pools.draw::<S>(format, |component, y, row| planes[component].row(&kernels, y, row))
}
