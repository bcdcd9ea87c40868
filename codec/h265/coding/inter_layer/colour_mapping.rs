//! Colour gamut scalability: maps each sample through the linear function of its cell in a table
//! over Y, Cb and Cr.

use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::h265::syntax::pps_multilayer::ColourMappingTable;
use crate::picture::{ChromaFormat, PictureFormat};

/// For each output component, the factors of Y, Cb and Cr, and a constant.
type Cell = [[i64; 4]; 3];

struct Table {
    /// By the halves of Cb and Cr, then by the part of Y.
    cells: [Vec<Cell>; 4],
    luma_shift: u32,
    thresholds: [i64; 2],
    shift: u32,
}

impl Table {
    fn new(coded: &ColourMappingTable) -> Self {
        let depth = coded.cm_octant_depth;
        let parts = 1 << coded.cm_y_part_num_log2;
        // Each cell is predicted from the one below it in Y, the first from the identity. An octant
        // that is not split codes every second cell of the lowest chroma only.
        let residuals = |chroma: usize, y: usize| match coded.split_octant_flag {
            true => coded.partitions.get((y / parts * 4 + chroma) * parts + y % parts),
            false => coded
                .partitions
                .get(y >> depth)
                .filter(|_| chroma == 0 && y.is_multiple_of(1 << depth)),
        };
        let column = |chroma: usize| {
            let mut cell: Cell = [[1024, 0, 0, 0], [0, 1024, 0, 0], [0, 0, 1024, 0]];
            let next = |y: usize| {
                for (vertex, residual) in residuals(chroma, y).into_iter().flatten().enumerate() {
                    for (function, residual) in cell.iter_mut().zip(residual.unwrap_or_default()) {
                        function[vertex] += i64::from(residual) << coded.cm_res_quant_bits;
                    }
                }
                cell
            };
            (0..parts << depth).map(next).collect()
        };
        let middle = 1 << (coded.chroma_bit_depth_cm_input_minus8 + 7);
        let threshold = |delta: i32| if depth == 1 { middle + i64::from(delta) } else { i64::MAX };
        Self {
            cells: [0, 1, 2, 3].map(column),
            luma_shift: coded.luma_bit_depth_cm_input_minus8 + 8 - depth - coded.cm_y_part_num_log2,
            thresholds: [
                threshold(coded.cm_adapt_threshold_u_delta),
                threshold(coded.cm_adapt_threshold_v_delta),
            ],
            shift: coded.mapping_shift(),
        }
    }

    fn map(&self, component: usize, [y, cb, cr]: [i64; 3]) -> u16 {
        let chroma =
            2 * usize::from(cb >= self.thresholds[0]) + usize::from(cr >= self.thresholds[1]);
        let [a, b, c, constant] = self.cells[chroma][(y >> self.luma_shift) as usize][component];
        (((a * y + b * cb + c * cr + (1 << (self.shift - 1))) >> self.shift) + constant)
            .clamp(0, 0xffff) as u16
    }
}

/// The two rows of a plane that make up a row of another: the nearer one first.
fn source_rows(y: usize, (from_shift, to_shift): (u32, u32), height: usize) -> [usize; 2] {
    let near = y << to_shift >> from_shift;
    let far = match (from_shift, to_shift) {
        (0, 1) => near + 1,
        (1, 0) if y.is_multiple_of(2) => near.saturating_sub(1),
        (1, 0) => near + 1,
        _ => near,
    };
    [near, far.min(height - 1)]
}

/// Brings a row of samples times four to the columns of another plane. `sums` repeats its last one.
fn align_columns(aligned: &mut [i32], sums: &[i32], shifts: (u32, u32)) {
    let mean = |near: i32, far: i32| (near + far + 4) >> 3;
    match shifts {
        (1, 0) => {
            for (to, (&near, &next)) in
                aligned.as_chunks_mut().0.iter_mut().zip(sums.iter().zip(&sums[1..]))
            {
                *to = [mean(near, near), mean(near, next)];
            }
        }
        (0, 1) => aligned
            .iter_mut()
            .zip(sums.as_chunks().0)
            .for_each(|(to, &[even, _])| *to = mean(even, even)),
        _ => aligned.iter_mut().zip(sums).for_each(|(to, &sum)| *to = mean(sum, sum)),
    }
}

pub(super) fn map(
    source: &StoredPicture,
    coded: &ColourMappingTable,
    pools: &Pools,
) -> Result<StoredPicture, &'static str> {
    let input = [coded.luma_bit_depth_cm_input_minus8, coded.chroma_bit_depth_cm_input_minus8]
        .map(|depth| depth as u8 + 8);
    if source.format.chroma == ChromaFormat::Monochrome
        || input != [0, 1].map(|it| source.format.bit_depth(it))
    {
        return Err("its colour mapping table is for another sample format");
    }
    let format = PictureFormat {
        luma_bit_depth: coded.luma_bit_depth_cm_output_minus8 as u8 + 8,
        chroma_bit_depth: coded.chroma_bit_depth_cm_output_minus8 as u8 + 8,
        ..source.format
    };
    let table = Table::new(coded);
    let width = format.plane_size(0).0;
    let mut near = vec![0; width];
    let mut far = vec![0; width];
    let mut sums = vec![0; width + 1];
    let mut aligned = [(); 3].map(|()| vec![0; width]);
    // The other components are brought to the position of each sample: 4:2:0 chroma lies on the
    // even columns, and between two rows.
    let planes = pools.draw::<u16>(&format, |component, y, row| {
        let own = format.chroma.shifts_of(component);
        for (plane, aligned) in aligned.iter_mut().enumerate() {
            let shifts = format.chroma.shifts_of(plane);
            let (width, height) = format.plane_size(plane);
            let rows = source_rows(y, (shifts.1, own.1), height);
            source.planes.read_row(plane, 0, rows[0], &mut near[..width]);
            source.planes.read_row(plane, 0, rows[1], &mut far[..width]);
            let near_weight = if plane == 0 { 2 } else { 3 };
            for (sum, (&near, &far)) in sums[..width].iter_mut().zip(near.iter().zip(&far)) {
                *sum = near_weight * i32::from(near) + (4 - near_weight) * i32::from(far);
            }
            sums[width] = sums[width - 1];
            align_columns(&mut aligned[..row.len()], &sums, (shifts.0, own.0));
        }
        let [luma, cb, cr] = &aligned;
        for (to, (&y, (&cb, &cr))) in row.iter_mut().zip(luma.iter().zip(cb.iter().zip(cr))) {
            *to = table.map(component, [y.into(), cb.into(), cr.into()]);
        }
    });
    Ok(StoredPicture { format, planes, motion: Vec::new() })
}
