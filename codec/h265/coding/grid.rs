//! What is known of the blocks coded so far: for their neighbours (6.4) and for the loop filters
//! (8.7.2.4).

use super::motion::BlockMotion;
use crate::h265::syntax::Sps;
pub(crate) use crate::picture::Sao;

/// The boundary strength `bS` around an intra block (8.7.2.4).
pub(crate) const INTRA_STRENGTH: u8 = 2;
/// That around a block with coefficients, and between blocks that move apart.
pub(crate) const CODED_STRENGTH: u8 = 1;

/// The entries after each row of a [`Grid`]. Deblocking reads strengths in groups of four, from the
/// third on, and a block marks its right edge even at the picture's side.
const STRIDE_PADDING: usize = 12;
/// The rows of 4x4 blocks in two rows of the largest CTBs.
const MOTION_RING_ROWS: usize = 32;

/// What a CU leaves in each of its 8x8 blocks.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(4))]
pub(crate) struct CuInfo {
    /// `QpY`
    pub qp: i8,
    /// `CtDepth`
    pub depth: u8,
    pub mode: PredMode,
    pub filters: Filters,
}

/// `CuPredMode`
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum PredMode {
    #[default]
    Intra,
    Inter,
    Skip,
}

/// The loop filters that may change a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Filters {
    #[default]
    None,
    SaoOnly,
    All,
}

/// What the neighbours of a CTB and the loop filters need to know of it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ctb {
    /// The address in tile scan of the first CTB of its slice.
    pub slice: u32,
    /// The address in raster scan of the first CTB of its tile.
    pub tile: u32,
    pub filters_across_slices: bool,
    pub deblocks: bool,
    pub beta_offset: i8,
    pub tc_offset: i8,
    /// Whether any of its blocks has [`Filters::None`].
    pub has_unfiltered: bool,
    pub sao: [Sao; 3],
}

impl Ctb {
    /// A CTB that is not coded yet, or is concealed. No block may use it as a neighbour.
    pub fn outside_any_slice() -> Self {
        Self { slice: u32::MAX, ..Self::default() }
    }
}

/// `edgeType`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EdgeDirection {
    Vertical,
    Horizontal,
}

/// A block in luma samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Area {
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
}

impl Area {
    pub fn square(x: usize, y: usize, log2_size: u32) -> Self {
        Self { x, y, width: 1 << log2_size, height: 1 << log2_size }
    }

    pub fn contains(self, x: usize, y: usize) -> bool {
        x.wrapping_sub(self.x) < self.width && y.wrapping_sub(self.y) < self.height
    }

    /// The same area in a plane that is subsampled by `shifts`.
    pub fn subsampled(self, (x, y): (u32, u32)) -> Self {
        Self { x: self.x >> x, y: self.y >> y, width: self.width >> x, height: self.height >> y }
    }
}

impl From<Area> for crate::picture::Rect {
    fn from(area: Area) -> Self {
        Self {
            x: area.x as u32,
            y: area.y as u32,
            width: area.width as u32,
            height: area.height as u32,
        }
    }
}

/// The CUs, the motion and the deblocking edges of the picture that is being coded. Positions are
/// in luma samples.
#[derive(Default)]
pub(crate) struct Grid {
    pub width: usize,
    pub height: usize,
    pub log2_ctb_size: u32,
    pub ctbs_across: usize,
    pub filters_across_tiles: bool,
    ctbs: Vec<Ctb>,
    /// Of `units` and `motion`, and of `strengths`, which all get by with one.
    stride: usize,
    units: Vec<CuInfo>,
    /// For each 4x4 block, but valid only along the right and the lower side of a prediction block:
    /// no neighbour sees more. Without tile columns two rows of CTBs are enough, and the rows wrap
    /// around.
    motion: Vec<BlockMotion>,
    motion_row_mask: usize,
    /// The boundary strength of each 4-sample segment of the 8x8 grid, by [`EdgeDirection`]. An 8x8
    /// block has two in a row.
    strengths: [Vec<u8>; 2],
    /// The column and the row of the current CTB.
    current: (usize, usize),
    /// Which CTBs may be used: in the row above and in its own, each from the left neighbour on.
    usable: [[bool; 3]; 2],
}

/// The place in z-scan order of each 4x4 block of a CTB is its column and row with their bits
/// interleaved.
const SPREAD: [u8; 16] = [0, 1, 4, 5, 16, 17, 20, 21, 64, 65, 68, 69, 80, 81, 84, 85];

impl Grid {
    /// Makes ready for a picture, keeping the memory.
    pub fn reset(&mut self, sps: &Sps, has_tile_columns: bool, filters_across_tiles: bool) {
        self.width = sps.format.pic_width_in_luma_samples as usize;
        self.height = sps.format.pic_height_in_luma_samples as usize;
        self.log2_ctb_size = sps.log2_ctb_size();
        self.ctbs_across = sps.width_in_ctbs();
        self.filters_across_tiles = filters_across_tiles;
        self.stride = self.width / 4 + STRIDE_PADDING;
        self.motion_row_mask = if has_tile_columns { usize::MAX } else { MOTION_RING_ROWS - 1 };
        let motion_rows = (self.height / 4).min(self.motion_row_mask.saturating_add(1));

        self.ctbs.clear();
        self.ctbs.resize(sps.size_in_ctbs(), Ctb::outside_any_slice());
        self.units.resize(self.stride * (self.height / 8), CuInfo::default());
        self.motion.resize(self.stride * motion_rows, BlockMotion::NONE);
        for strengths in &mut self.strengths {
            strengths.clear();
            strengths.resize(self.stride * (self.height / 8 + 1), 0);
        }
    }

    /// The CTB in a column and a row, if the picture has one there. They may have wrapped below 0.
    pub fn ctb(&self, column: usize, row: usize) -> Option<&Ctb> {
        if column >= self.ctbs_across {
            return None;
        }
        let row_start = row.checked_mul(self.ctbs_across)?;
        self.ctbs.get(row_start..)?.get(column)
    }

    pub fn ctb_row(&self, row: usize) -> &[Ctb] {
        &self.ctbs[row * self.ctbs_across..][..self.ctbs_across]
    }

    pub fn ctb_mut(&mut self, column: usize, row: usize) -> &mut Ctb {
        &mut self.ctbs[row * self.ctbs_across + column]
    }

    /// `qPY_PRED` of the quantization group at a position (8.6.1). Only neighbours within the CTB
    /// count.
    pub fn predicted_qp(&self, x: usize, y: usize, previous: i32) -> i32 {
        let is_inside = |position: usize| !position.is_multiple_of(1 << self.log2_ctb_size);
        let left = if is_inside(x) { self.unit(x - 1, y).qp.into() } else { previous };
        let above = if is_inside(y) { self.unit(x, y - 1).qp.into() } else { previous };
        (left + above + 1) >> 1
    }

    pub fn current_ctb(&mut self) -> &mut Ctb {
        self.ctb_mut(self.current.0, self.current.1)
    }

    /// The part of a CTB that lies in the picture.
    pub fn ctb_area(&self, column: usize, row: usize) -> Area {
        let area = Area::square(
            column << self.log2_ctb_size,
            row << self.log2_ctb_size,
            self.log2_ctb_size,
        );
        Area {
            width: area.width.min(self.width - area.x),
            height: area.height.min(self.height - area.y),
            ..area
        }
    }

    /// Makes a CTB the current one. It may use the CTBs of its own slice and tile (6.4.1).
    pub fn enter_ctb(&mut self, column: usize, row: usize, ctb: Ctb) {
        self.current = (column, row);
        *self.current_ctb() = ctb;

        let is_usable = |dx: isize, dy: isize| {
            let other = self.ctb(column.wrapping_add_signed(dx), row.wrapping_add_signed(dy));
            other.is_some_and(|other| other.slice == ctb.slice && other.tile == ctb.tile)
        };
        let row_above = [is_usable(-1, -1), is_usable(0, -1), is_usable(1, -1)];
        let own_row = [is_usable(-1, 0), true, false];
        self.usable = [row_above, own_row];
    }

    /// Whether a CTB beside or above the current one is in its slice and tile.
    pub fn has_ctb_at(&self, dx: isize, dy: isize) -> bool {
        self.usable[(dy + 1) as usize][(dx + 1) as usize]
    }

    /// Whether the loop filters of one of two CTBs may look into the other. The later one's slice
    /// decides.
    pub fn filters_between(&self, a: &Ctb, b: &Ctb) -> bool {
        let later = if a.slice > b.slice { a } else { b };
        (a.slice == b.slice || later.filters_across_slices)
            && (a.tile == b.tile || self.filters_across_tiles)
    }

    /// Takes back the edges of the current CTB that its slice or tile keeps from being deblocked.
    pub fn leave_ctb(&mut self) {
        let (column, row) = self.current;
        let ctb = *self.current_ctb();
        let Area { x, y, width, height } = self.ctb_area(column, row);

        // How many samples, from the left or from the top, have their edges cleared: all without
        // deblocking, else the first at a boundary that the filter does not cross.
        let cleared = |neighbour: Option<&Ctb>, size: usize| match neighbour {
            _ if !ctb.deblocks => size,
            Some(neighbour) if self.filters_between(&ctb, neighbour) => 0,
            _ => 1,
        };
        let columns = cleared(self.ctb(column.wrapping_sub(1), row), width);
        let rows = cleared(self.ctb(column, row.wrapping_sub(1)), height);

        for offset in (0..columns).step_by(8) {
            self.update_edge(EdgeDirection::Vertical, x + offset, y, height, |_| 0);
        }
        for offset in (0..rows).step_by(8) {
            self.update_edge(EdgeDirection::Horizontal, x, y + offset, width, |_| 0);
        }
    }

    /// 6.4.1: whether the block at `x`, `y` may use the sample at the other position, which may
    /// have wrapped below 0.
    #[inline]
    pub fn is_available(&self, x: usize, y: usize, other_x: usize, other_y: usize) -> bool {
        if other_x >= self.width || other_y >= self.height {
            return false;
        }

        // The other CTB's place in `usable`, where the current one is at 1, 1.
        let column = (other_x >> self.log2_ctb_size) + 1 - self.current.0;
        let row = (other_y >> self.log2_ctb_size) + 1 - self.current.1;
        if (column, row) != (1, 1) {
            return row < 2 && self.usable[row][column];
        }
        // Within the CTB, what comes earlier in z-scan order is available.
        let z_order = |x: usize, y: usize| SPREAD[x / 4 % 16] | (SPREAD[y / 4 % 16] << 1);
        z_order(other_x, other_y) < z_order(x, y)
    }

    /// Whether a block of the current CTB may use the sample to its left, the one above that, and
    /// the one above it.
    #[inline]
    pub fn nearest_available(&self, x: usize, y: usize) -> [bool; 3] {
        // The index in `usable` is 0 at the CTB's left or upper side, and else 1.
        let within_ctb = (1 << self.log2_ctb_size) - 1;
        let column = usize::from(x & within_ctb != 0);
        let row = usize::from(y & within_ctb != 0);
        [self.usable[1][column], self.usable[row][column], self.usable[row][1]]
    }

    /// The coding units to the left of and above a position in the current CTB, where they are
    /// available.
    #[inline]
    pub fn neighbours(&self, x: usize, y: usize) -> [Option<CuInfo>; 2] {
        let [left, _, above] = self.nearest_available(x, y);
        [left.then(|| self.unit(x - 1, y)), above.then(|| self.unit(x, y - 1))]
    }

    #[inline]
    pub fn unit(&self, x: usize, y: usize) -> CuInfo {
        self.units[y / 8 * self.stride + x / 8]
    }

    #[inline]
    pub fn set_units(&mut self, area: Area, unit: CuInfo) {
        let first = area.y / 8 * self.stride + area.x / 8;
        for row in self.units[first..].chunks_mut(self.stride).take(area.height / 8) {
            row[..area.width / 8].fill(unit);
        }
        if unit.filters == Filters::None {
            self.current_ctb().has_unfiltered = true;
        }
    }

    #[inline]
    fn motion_index(&self, x: usize, y: usize) -> usize {
        ((y / 4) & self.motion_row_mask) * self.stride + x / 4
    }

    /// The motion at a sample just outside the current block.
    #[inline]
    pub fn motion(&self, x: usize, y: usize) -> &BlockMotion {
        &self.motion[self.motion_index(x, y)]
    }

    /// Records a prediction block for its neighbours, along its right and its lower side. It marks
    /// no edge, so an encoder can overwrite it with another try.
    #[inline]
    pub fn try_motion(&mut self, area: Area, motion: &BlockMotion) {
        let right = area.x + area.width - 4;
        let bottom = area.y + area.height - 4;
        for y in (area.y..bottom).step_by(4) {
            let index = self.motion_index(right, y);
            self.motion[index] = *motion;
        }
        let index = self.motion_index(area.x, bottom);
        self.motion[index..][..area.width / 4].fill(*motion);
    }

    /// Records a prediction block, and the edges that a change of motion makes at its left and top.
    pub fn set_motion(&mut self, area: Area, motion: &BlockMotion) {
        self.try_motion(area, motion);
        let field = &self.motion;
        let [vertical, horizontal] = &mut self.strengths;
        let stride = self.stride;
        let row_mask = self.motion_row_mask;
        let row_start = |row: usize| (row & row_mask) * stride;

        // In 4x4 blocks. Only the edges at even ones lie on the 8x8 grid.
        let column = area.x / 4;
        let top = area.y / 4;

        // An intra neighbour has left stale motion. That does no harm, as it has marked the edge
        // with a greater strength.
        if column > 0 && column.is_multiple_of(2) {
            for row in top..top + area.height / 4 {
                let strength = &mut vertical[row / 2 * stride + column + row % 2];
                let left = &field[row_start(row) + column - 1];
                *strength = (*strength).max(left.makes_edge_with(motion).into());
            }
        }
        if top > 0 && top.is_multiple_of(2) {
            let strengths = &mut horizontal[top / 2 * stride + column..][..area.width / 4];
            let row_above = &field[row_start(top - 1) + column..];
            for (strength, above) in strengths.iter_mut().zip(row_above) {
                *strength = (*strength).max(above.makes_edge_with(motion).into());
            }
        }
    }

    /// Raises all four sides of a block to [`INTRA_STRENGTH`] or [`CODED_STRENGTH`].
    #[inline]
    pub fn mark_edges(&mut self, area: Area, strength: u8) {
        for x in [area.x, area.x + area.width] {
            self.update_edge(EdgeDirection::Vertical, x, area.y, area.height, |old| {
                old.max(strength)
            });
        }
        for y in [area.y, area.y + area.height] {
            self.update_edge(EdgeDirection::Horizontal, area.x, y, area.width, |old| {
                old.max(strength)
            });
        }
    }

    /// `update` gets the strength of each segment. Edges off the grid are ignored. One that is
    /// longer than a segment starts and ends on the grid.
    #[inline(always)]
    fn update_edge(
        &mut self,
        edge: EdgeDirection,
        x: usize,
        y: usize,
        length: usize,
        update: impl Fn(u8) -> u8,
    ) {
        // `step` leads from one 8x8 block along the edge to the next.
        let (across, step) = match edge {
            EdgeDirection::Vertical => (x, self.stride),
            EdgeDirection::Horizontal => (y, 2),
        };
        if !across.is_multiple_of(8) {
            return;
        }
        let strengths = &mut self.strengths[edge as usize];
        // The second segment of a block is its lower one, or its right one.
        let first = y / 8 * self.stride + x / 4 + y / 4 % 2;
        if length == 4 {
            strengths[first] = update(strengths[first]);
        }
        for block in 0..length / 8 {
            for strength in &mut strengths[first + block * step..][..2] {
                *strength = update(*strength);
            }
        }
    }

    /// The strengths of the 8x8 blocks in the row that holds `y`, and of a few past the picture's
    /// right side.
    pub fn strengths(&self, edge: EdgeDirection, y: usize) -> &[u8] {
        &self.strengths[edge as usize][y / 8 * self.stride..][..self.stride]
    }
}
