//! The picture that slice segments are decoded into, and what passes from one segment to the next.

use crate::dsp::{MAX_BLOCK, RowWriter};
use crate::h265::coding::contexts::Contexts;
use crate::h265::coding::grid::{Area, Ctb, CuInfo, Grid, INTRA_STRENGTH};
use crate::h265::coding::motion::{BlockMotion, StoredMotion};
use crate::h265::coding::reconstruction::{Coefficients, Reconstruct};
use crate::h265::index::{ALWAYS_DECODED_SAMPLES, Active};
use crate::picture::{BlockMap, IntraMode};

/// The 4x4 blocks along a side of the largest CTB. An index is taken modulo this, which gives the
/// place within the CTB and also removes the bounds check.
pub(super) const MODES_PER_SIDE: usize = 16;

/// All that CABAC parsing adapts, which is stored and synchronized as one (9.3.2.4, 9.3.2.5).
#[derive(Clone)]
pub(super) struct EntropyState {
    pub contexts: Contexts,
    /// `StatCoeff`
    pub rice_statistics: [u8; 4],
    /// `PredictorPaletteEntries`
    pub palette_predictor: Vec<[u16; 3]>,
}

/// The state from which a dependent slice segment goes on.
pub(super) struct SegmentEnd {
    pub entropy: EntropyState,
    /// `QpY` of the last CU.
    pub qp: i32,
    /// `CuQpOffsetCb` and `CuQpOffsetCr`
    pub chroma_qp_offsets: [i32; 2],
}

/// A picture, or one separate colour plane of it, while it is decoded.
pub(super) struct DecodeTarget<'a> {
    pub active: &'a Active,
    pub grid: &'a mut Grid,
    pub reconstructor: &'a mut dyn Reconstruct,
    /// The motion that later pictures take their temporal candidates from.
    pub field: &'a mut RowWriter<StoredMotion>,
    /// The observer: `None` unless a block map is wanted.
    pub map: Option<&'a mut BlockMap>,
    /// Of the transform block that was parsed last.
    pub coefficients: Box<Coefficients>,
    /// The address in tile scan of the first CTB that is not finished.
    pub next: usize,
    /// The luma intra modes along the right side of the last CTB.
    pub left_modes: [IntraMode; MODES_PER_SIDE],
    /// With WPP, the state after the second CTB of the last row.
    pub wpp_entropy: Option<EntropyState>,
    /// `None` unless the last segment came to its end.
    pub segment_end: Option<SegmentEnd>,
}

impl<'a> DecodeTarget<'a> {
    pub fn new(
        active: &'a Active,
        grid: &'a mut Grid,
        reconstructor: &'a mut dyn Reconstruct,
        field: &'a mut RowWriter<StoredMotion>,
        map: Option<&'a mut BlockMap>,
    ) -> Self {
        Self {
            active,
            grid,
            reconstructor,
            field,
            map,
            coefficients: Box::default(),
            next: 0,
            left_modes: [IntraMode::DC; MODES_PER_SIDE],
            wpp_entropy: None,
            segment_end: None,
        }
    }

    pub fn begin_ctb(&mut self, column: usize, row: usize, ctb: Ctb) {
        self.grid.enter_ctb(column, row, ctb);
        StoredMotion::clear(self.field, self.grid.ctb_area(column, row));
    }

    /// Moves on to the next CTB. At the end of a row, it runs the loop filters and hands what is
    /// final to the pictures that wait for it.
    pub fn finish_ctb(&mut self, column: usize, row: usize) {
        self.grid.leave_ctb();
        self.next += 1;
        if column + 1 < self.grid.ctbs_across {
            return;
        }

        // The motion field has one row for each 16 luma rows.
        self.field.publish((row + 1) << (self.grid.log2_ctb_size - 4));

        // A picture that refers to itself does so unfiltered, so its filters wait for its end.
        let sets = &self.active.sets;
        let refers_to_itself = sets.sps.scc.sps_curr_pic_ref_enabled_flag
            || sets.pps.scc.pps_curr_pic_ref_enabled_flag;
        if !refers_to_itself {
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
        let missing_ctbs = end.saturating_sub(self.next) as u64;
        let missing_samples = missing_ctbs << (2 * self.grid.log2_ctb_size);
        let is_huge = missing_samples > ALWAYS_DECODED_SAMPLES;

        while self.next < end {
            let (column, row) = self.active.tiles.position(self.next);
            self.begin_ctb(column, row, Ctb::outside_any_slice());
            let area = self.grid.ctb_area(column, row);
            self.grid.set_units(area, CuInfo::default());
            self.grid.mark_edges(area, INTRA_STRENGTH);

            if is_huge {
                self.reconstructor.blank(area);
            } else if has_reference {
                self.reconstructor.predict_inter(area, &BlockMotion::STILL, None);
            } else {
                self.fill_with_grey(area);
            }
            self.finish_ctb(column, row);
            self.segment_end = None;
        }
    }

    fn fill_with_grey(&mut self, ctb: Area) {
        let format = &self.active.sets.sps.format;
        for component in 0..format.chroma_array_type().components() {
            let grey = [1 << (format.bit_depth(component) - 1); MAX_BLOCK * MAX_BLOCK];
            let area = ctb.subsampled(format.chroma_format_idc.shifts_of(component));
            self.reconstructor.set_samples(component, area, &grey);
        }
    }
}
