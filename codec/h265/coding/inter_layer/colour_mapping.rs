//! Colour gamut scalability (H.8.1.4.4): maps each sample through the linear function of its cell
//! in a table over Y, Cb and Cr.

use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::h265::syntax::pps_multilayer::ColourMappingTable;
use crate::picture::{ChromaFormat, PictureFormat};

/// For each output component, the factors of Y, Cb and Cr, and a constant.
type LutCell = [[i64; 4]; 3];

/// Factors are in 1024ths.
const IDENTITY: LutCell = [[1024, 0, 0, 0], [0, 1024, 0, 0], [0, 0, 1024, 0]];

/// `LutY`, `LutCb` and `LutCr`.
struct ColourLut {
    /// By the halves of Cb and Cr, then by the part of Y.
    cells: [Vec<LutCell>; 4],
    /// `yShift2Idx` (H-80): takes a luma value to its part.
    luma_shift: u32,
    /// Where the upper halves of Cb and of Cr begin.
    thresholds: [i64; 2],
    /// `nMappingShift` (H-82)
    shift: u32,
}

/// The cells along Y, for one of the four pairs of chroma halves. Each is predicted from the one
/// below it, and the first from the identity.
fn cells_along_luma(coded: &ColourMappingTable, chroma: usize) -> Vec<LutCell> {
    let depth = coded.cm_octant_depth;
    let parts_per_octant = 1 << coded.cm_y_part_num_log2;

    let mut cell = IDENTITY;
    let mut cells = Vec::new();
    for y in 0..parts_per_octant << depth {
        let partition = if coded.split_octant_flag {
            let octant = y / parts_per_octant * 4 + chroma;
            coded.partitions.get(octant * parts_per_octant + y % parts_per_octant)
        } else if chroma == 0 && usize::is_multiple_of(y, 1 << depth) {
            // An octant that is not split codes every second cell, of the lowest chroma only.
            coded.partitions.get(y >> depth)
        } else {
            None
        };
        for (term, residuals) in partition.into_iter().flatten().enumerate() {
            for (function, residual) in cell.iter_mut().zip(residuals.unwrap_or_default()) {
                function[term] += i64::from(residual) << coded.cm_res_quant_bits;
            }
        }
        cells.push(cell);
    }
    cells
}

impl ColourLut {
    fn new(coded: &ColourMappingTable) -> Self {
        let depth = coded.cm_octant_depth;
        let luma_depth = coded.luma_bit_depth_cm_input_minus8 + 8;
        let chroma_middle = 1 << (coded.chroma_bit_depth_cm_input_minus8 + 7);
        // With one octant, no value is in an upper half.
        let threshold =
            |delta: i32| if depth == 1 { chroma_middle + i64::from(delta) } else { i64::MAX };
        Self {
            cells: std::array::from_fn(|chroma| cells_along_luma(coded, chroma)),
            luma_shift: luma_depth - depth - coded.cm_y_part_num_log2,
            thresholds: [
                threshold(coded.cm_adapt_threshold_u_delta),
                threshold(coded.cm_adapt_threshold_v_delta),
            ],
            shift: coded.mapping_shift(),
        }
    }

    /// One component of the mapped colour (H-108). The caller clips it to the bit depth.
    fn map(&self, component: usize, [y, cb, cr]: [i64; 3]) -> u16 {
        let cb_half = usize::from(cb >= self.thresholds[0]);
        let cr_half = usize::from(cr >= self.thresholds[1]);
        let luma_part = (y >> self.luma_shift) as usize;
        let cell = &self.cells[2 * cb_half + cr_half][luma_part];

        let [y_factor, cb_factor, cr_factor, constant] = cell[component];
        let sum = y_factor * y + cb_factor * cb + cr_factor * cr;
        let rounded = (sum + (1 << (self.shift - 1))) >> self.shift;
        (rounded + constant).clamp(0, u16::MAX.into()) as u16
    }
}

/// The two rows of a plane that make up row `y` of another: the nearer one first. The shifts are
/// the vertical subsampling of the two planes.
fn source_rows(y: usize, from_shift: u32, to_shift: u32, height: usize) -> [usize; 2] {
    let near = (y << to_shift) >> from_shift;
    let far = match (from_shift, to_shift) {
        // A row of 4:2:0 chroma lies between two luma rows.
        (0, 1) => near + 1,
        (1, 0) if y.is_multiple_of(2) => near.saturating_sub(1),
        (1, 0) => near + 1,
        _ => near,
    };
    [near, far.min(height - 1)]
}

/// Brings a row of samples times four to the columns of another plane. `sums` repeats its last one.
/// The shifts are the horizontal subsampling of the two planes.
fn align_columns(aligned: &mut [i32], sums: &[i32], from_shift: u32, to_shift: u32) {
    let mean = |first: i32, second: i32| (first + second + 4) >> 3;
    match (from_shift, to_shift) {
        // Subsampled chroma lies on the even luma columns.
        (1, 0) => {
            let (pairs, _) = aligned.as_chunks_mut();
            for (pair, (&near, &next)) in pairs.iter_mut().zip(sums.iter().zip(&sums[1..])) {
                *pair = [mean(near, near), mean(near, next)];
            }
        }
        (0, 1) => {
            let (pairs, _) = sums.as_chunks();
            for (to, &[even, _]) in aligned.iter_mut().zip(pairs) {
                *to = mean(even, even);
            }
        }
        _ => {
            for (to, &sum) in aligned.iter_mut().zip(sums) {
                *to = mean(sum, sum);
            }
        }
    }
}

/// The mapped picture, or the reason why the table does not fit `source`.
pub(super) fn map(
    source: &StoredPicture,
    coded: &ColourMappingTable,
    pools: &Pools,
) -> Result<StoredPicture, &'static str> {
    let fits = source.format.chroma != ChromaFormat::Monochrome
        && source.format.bit_depth(0) == coded.luma_bit_depth_cm_input_minus8 as u8 + 8
        && source.format.bit_depth(1) == coded.chroma_bit_depth_cm_input_minus8 as u8 + 8;
    if !fits {
        return Err("its colour mapping table is for another sample format");
    }
    let format = PictureFormat {
        luma_bit_depth: coded.luma_bit_depth_cm_output_minus8 as u8 + 8,
        chroma_bit_depth: coded.chroma_bit_depth_cm_output_minus8 as u8 + 8,
        ..source.format
    };
    let lut = ColourLut::new(coded);

    let (luma_width, _) = format.plane_size(0);
    let mut near = vec![0; luma_width];
    let mut far = vec![0; luma_width];
    let mut sums = vec![0; luma_width + 1];
    let mut aligned: [Vec<i32>; 3] = std::array::from_fn(|_| vec![0; luma_width]);
    let planes = pools.draw::<u16>(&format, |component, y, row| {
        // All three components are brought to the position of each sample: first down, then across.
        let (own_shift_x, own_shift_y) = format.chroma.shifts_of(component);
        for (plane, aligned) in aligned.iter_mut().enumerate() {
            let (shift_x, shift_y) = format.chroma.shifts_of(plane);
            let (width, height) = format.plane_size(plane);
            let [near_y, far_y] = source_rows(y, shift_y, own_shift_y, height);
            source.planes.read_row(plane, 0, near_y, &mut near[..width]);
            source.planes.read_row(plane, 0, far_y, &mut far[..width]);

            // In quarters. A chroma row is midway between two of luma, and a luma row is three
            // times as near to one chroma row as to the other.
            let near_weight = if plane == 0 { 2 } else { 3 };
            for (sum, (&near, &far)) in sums[..width].iter_mut().zip(near.iter().zip(&far)) {
                *sum = near_weight * i32::from(near) + (4 - near_weight) * i32::from(far);
            }
            sums[width] = sums[width - 1];
            align_columns(&mut aligned[..row.len()], &sums, shift_x, own_shift_x);
        }

        let [luma, cb, cr] = &aligned;
        let colours = luma.iter().zip(cb.iter().zip(cr));
        for (to, (&y, (&cb, &cr))) in row.iter_mut().zip(colours) {
            *to = lut.map(component, [y.into(), cb.into(), cr.into()]);
        }
    });
    Ok(StoredPicture { format, planes, motion: Vec::new() })
}
