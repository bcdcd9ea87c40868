//! What is known of the blocks coded so far: for their neighbours (6.4) and for the loop filters
//! (8.7.2.4).

use super::motion::BlockMotion;
use crate::h265::syntax::Sps;
pub(crate) use crate::picture::Sao;

/// What a coding unit leaves in each of its 8x8 blocks.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(4))]
pub(crate) struct Unit {
    pub qp: i8,
    pub depth: u8,
    pub mode: UnitMode,
    pub filters: Filters,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum UnitMode {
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

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ctb {
    /// The place in coding order of the first CTB of its slice, and of its tile.
    pub slice: u32,
    pub tile: u32,
    pub filters_across_slices: bool,
    pub deblocks: bool,
    pub beta_offset: i8,
    pub tc_offset: i8,
    /// Whether any of its blocks has [`Filters::None`].
    pub has_unfiltered: bool,
    pub sao: [Sao; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edge {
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
    units: Vec<Unit>,
    /// For each 4x4 block, but valid only along the right and the lower side of a prediction block:
    /// no neighbour sees more. Without tile columns two rows of CTBs are enough, and the rows wrap
    /// around.
    motion: Vec<BlockMotion>,
    motion_row_mask: usize,
    /// The boundary strength of each 4-sample segment of the 8x8 grid, by [`Edge`]. An 8x8 block
    /// has two in a row.
    strengths: [Vec<u8>; 2],
    /// The current CTB, and which of those around it may be used: by row above and own, and column
    /// from the left.
    current: (usize, usize),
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
        self.stride = self.width / 4 + 12;
        self.motion_row_mask = if has_tile_columns { usize::MAX } else { 31 };
        self.ctbs.clear();
        self.ctbs.resize(sps.size_in_ctbs(), Ctb { slice: u32::MAX, ..Ctb::default() });
        self.units.resize(self.stride * (self.height / 8), Unit::default());
        self.motion.resize(
            self.stride * (self.height / 4).min(self.motion_row_mask.saturating_add(1)),
            BlockMotion::NONE,
        );
        for strengths in &mut self.strengths {
            strengths.clear();
            strengths.resize(self.stride * (self.height / 8 + 1), 0);
        }
    }

    /// The CTB in a column and a row, if the picture has one there.
    pub fn ctb(&self, column: usize, row: usize) -> Option<&Ctb> {
        self.ctbs
            .get(row.checked_mul(self.ctbs_across)?..)?
            .get(column)
            .filter(|_| column < self.ctbs_across)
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

    pub fn enter_ctb(&mut self, column: usize, row: usize, ctb: Ctb) {
        self.current = (column, row);
        *self.current_ctb() = ctb;
        let usable = |dx: usize, dy: usize| {
            let other = self.ctb((column + dx).wrapping_sub(1), (row + dy).wrapping_sub(1));
            other.is_some_and(|other| (other.slice, other.tile) == (ctb.slice, ctb.tile))
        };
        self.usable = [[usable(0, 0), usable(1, 0), usable(2, 0)], [usable(0, 1), true, false]];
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
        let area = self.ctb_area(column, row);
        let is_open = |other: Option<&Ctb>| {
            ctb.deblocks && other.is_some_and(|other| self.filters_between(&ctb, other))
        };
        let open = [
            is_open(self.ctb(column.wrapping_sub(1), row)),
            is_open(self.ctb(column, row.wrapping_sub(1))),
        ];
        for (edge, is_open) in [Edge::Vertical, Edge::Horizontal].into_iter().zip(open) {
            let (across, along) = if edge == Edge::Vertical {
                (area.width, area.height)
            } else {
                (area.height, area.width)
            };
            let closed = if ctb.deblocks { usize::from(!is_open) } else { across };
            for offset in (0..closed).step_by(8) {
                let (x, y) = if edge == Edge::Vertical {
                    (area.x + offset, area.y)
                } else {
                    (area.x, area.y + offset)
                };
                self.update_edge(edge, x, y, along, |_| 0);
            }
        }
    }

    /// 6.4.1: whether the block at `x`, `y` may use the sample at the other position, which may
    /// have wrapped below 0.
    #[inline]
    pub fn is_available(&self, x: usize, y: usize, other_x: usize, other_y: usize) -> bool {
        if other_x >= self.width || other_y >= self.height {
            return false;
        }
        let column = (other_x >> self.log2_ctb_size) + 1 - self.current.0;
        let row = (other_y >> self.log2_ctb_size) + 1 - self.current.1;
        if (column, row) != (1, 1) {
            return row < 2 && self.usable[row][column];
        }
        let order = |x: usize, y: usize| SPREAD[x / 4 % 16] | SPREAD[y / 4 % 16] << 1;
        order(other_x, other_y) < order(x, y)
    }

    /// Whether a block of the current CTB may use the sample to its left, the one above that, and
    /// the one above it.
    #[inline]
    pub fn nearest_available(&self, x: usize, y: usize) -> [bool; 3] {
        let [column, row] =
            [x, y].map(|position| usize::from(position & ((1 << self.log2_ctb_size) - 1) != 0));
        [self.usable[1][column], self.usable[row][column], self.usable[row][1]]
    }

    /// The coding units to the left of and above a position in the current CTB, where they are
    /// available.
    #[inline]
    pub fn neighbours(&self, x: usize, y: usize) -> [Option<Unit>; 2] {
        let [left, _, above] = self.nearest_available(x, y);
        [left.then(|| self.unit(x - 1, y)), above.then(|| self.unit(x, y - 1))]
    }

    #[inline]
    pub fn unit(&self, x: usize, y: usize) -> Unit {
        self.units[y / 8 * self.stride + x / 8]
    }

    #[inline]
    pub fn set_units(&mut self, area: Area, unit: Unit) {
        for row in self.units[area.y / 8 * self.stride + area.x / 8..]
            .chunks_mut(self.stride)
            .take(area.height / 8)
        {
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

    /// Records a prediction block for its neighbours. Unlike an edge, this can be overwritten by
    /// another try.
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
        let Self {
            motion: field, strengths: [vertical, horizontal], stride, motion_row_mask, ..
        } = self;
        let row_of = |y: usize| (y & *motion_row_mask) * *stride;
        let x = area.x / 4;
        let y = area.y / 4;
        // An intra neighbour has marked the edge already, and has left stale motion, which can add
        // nothing.
        if x > 0 && x.is_multiple_of(2) {
            for y in y..y + area.height / 4 {
                let strength = &mut vertical[y / 2 * *stride + x + y % 2];
                *strength =
                    (*strength).max(field[row_of(y) + x - 1].makes_edge_with(motion).into());
            }
        }
        if y > 0 && y.is_multiple_of(2) {
            let strengths = &mut horizontal[y / 2 * *stride + x..][..area.width / 4];
            for (strength, above) in strengths.iter_mut().zip(&field[row_of(y - 1) + x..]) {
                *strength = (*strength).max(above.makes_edge_with(motion).into());
            }
        }
    }

    /// Raises all four sides of a block to `strength`: 2 for an intra block, 1 for one with
    /// coefficients.
    #[inline]
    pub fn mark_edges(&mut self, area: Area, strength: u8) {
        for x in [area.x, area.x + area.width] {
            self.update_edge(Edge::Vertical, x, area.y, area.height, |old| old.max(strength));
        }
        for y in [area.y, area.y + area.height] {
            self.update_edge(Edge::Horizontal, area.x, y, area.width, |old| old.max(strength));
        }
    }

    /// `update` gets the strength of each segment. Edges off the grid are ignored. One that is
    /// longer than a segment starts and ends on the grid.
    #[inline(always)]
    fn update_edge(
        &mut self,
        edge: Edge,
        x: usize,
        y: usize,
        length: usize,
        update: impl Fn(u8) -> u8,
    ) {
        let (across, step) = if edge == Edge::Vertical { (x, self.stride) } else { (y, 2) };
        if !across.is_multiple_of(8) {
            return;
        }
        let strengths = &mut self.strengths[edge as usize];
        let first = y / 8 * self.stride + x / 4 + y / 4 % 2;
        if length == 4 {
            strengths[first] = update(strengths[first]);
        }
        for block in 0..length / 8 {
            for it in &mut strengths[first + block * step..][..2] {
                *it = update(*it);
            }
        }
    }

    /// The strengths of the 8x8 blocks in the row that holds `y`, and of a few past the picture's
    /// right side.
    pub fn strengths(&self, edge: Edge, y: usize) -> &[u8] {
        &self.strengths[edge as usize][y / 8 * self.stride..][..self.stride]
    }
}
