//! The picture that slice segments are decoded into, and what passes from one segment to the next.

use crate::dsp::RowWriter;
use crate::h265::coding::contexts::Contexts;
use crate::h265::coding::grid::{Ctb, Grid, Unit};
use crate::h265::coding::motion::{BlockMotion, StoredMotion};
use crate::h265::coding::reconstruction::{Coefficients, Reconstruct};
use crate::h265::index::{ALWAYS_DECODED_SAMPLES, Active};
use crate::picture::{BlockMap, IntraMode};

/// All that entropy decoding adapts, which is saved and restored as one (9.3.2.3, 9.3.2.4).
#[derive(Clone)]
pub(super) struct Entropy {
    pub contexts: Contexts,
    /// `StatCoeff`
    pub rice_statistics: [u8; 4],
    pub palette_predictor: Vec<[u16; 3]>,
}

pub(super) struct Target<'a> {
    pub active: &'a Active,
    pub grid: &'a mut Grid,
    pub reconstructor: &'a mut dyn Reconstruct,
    pub field: &'a mut RowWriter<StoredMotion>,
    /// The observer: `None` unless a block map is wanted.
    pub map: Option<&'a mut BlockMap>,
    pub coefficients: Box<Coefficients>,
    /// The place in coding order of the first CTB that is not finished.
    pub next: usize,
    /// The luma intra modes along the right side of the last CTB.
    pub left_modes: [IntraMode; 16],
    /// The state after the second CTB of the last wavefront row.
    pub wavefront: Option<Entropy>,
    /// The state, the last QP and the chroma QP offsets, if the last segment came to its proper
    /// end.
    pub segment_end: Option<(Entropy, i32, [i32; 2])>,
}

impl Target<'_> {
    pub fn begin_ctb(&mut self, column: usize, row: usize, ctb: Ctb) {
        self.grid.enter_ctb(column, row, ctb);
        StoredMotion::clear(self.field, self.grid.ctb_area(column, row));
    }

    pub fn finish_ctb(&mut self, column: usize, row: usize) {
        self.grid.leave_ctb();
        self.next += 1;
        if column + 1 < self.grid.ctbs_across {
            return;
        }
        self.field.publish((row + 1) << (self.grid.log2_ctb_size - 4));
        // A picture that refers to itself does so unfiltered, so its filters wait for its end.
        let sets = &self.active.sets;
        if !sets.sps.scc.sps_curr_pic_ref_enabled_flag
            && !sets.pps.scc.pps_curr_pic_ref_enabled_flag
        {
            self.reconstructor.filter(self.grid, row);
        } else if self.next == sets.sps.size_in_ctbs() {
            for row in 0..=row {
                self.reconstructor.filter(self.grid, row);
            }
        }
    }

    /// Fills the CTBs up to `end` from the first reference picture, or with grey if there is none.
    ///
    /// A huge gap is left blank, so that a few bytes which declare a huge picture do not cost its
    /// memory.
    pub fn conceal(&mut self, end: usize, has_reference: bool) {
        let format = &self.active.sets.sps.format;
        let is_huge = (end.saturating_sub(self.next) as u64) << (2 * self.grid.log2_ctb_size)
            > ALWAYS_DECODED_SAMPLES;
        while self.next < end {
            let (column, row) = self.active.tiles.position(self.next);
            self.begin_ctb(column, row, Ctb { slice: u32::MAX, ..Ctb::default() });
            let area = self.grid.ctb_area(column, row);
            self.grid.set_units(area, Unit::default());
            self.grid.mark_edges(area, 2);
            if is_huge {
                self.reconstructor.blank(area);
            } else if has_reference {
                self.reconstructor.predict_inter(area, &BlockMotion::STILL, None);
            } else {
                for component in 0..format.chroma_array_type().components() {
                    let grey = [1 << (format.bit_depth(component) - 1); 64 * 64];
                    self.reconstructor.set_samples(
                        component,
                        area.subsampled(format.chroma_format_idc.shifts_of(component)),
                        &grey,
                    );
                }
            }
            self.finish_ctb(column, row);
            self.segment_end = None;
        }
    }
}
