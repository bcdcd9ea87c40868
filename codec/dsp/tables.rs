//! The constants of the filters and the transforms.

/// The luma filters at each sixteenth of a sample (Annex H). Motion compensation uses every fourth.
pub(crate) static LUMA_FILTERS: [[i8; 8]; 16] = mirrored([
    [0, 0, 0, 64, 0, 0, 0, 0],
    [0, 1, -3, 63, 4, -2, 1, 0],
    [-1, 2, -5, 62, 8, -3, 1, 0],
    [-1, 3, -8, 60, 13, -4, 1, 0],
    [-1, 4, -10, 58, 17, -5, 1, 0],
    [-1, 4, -11, 52, 26, -8, 3, -1],
    [-1, 3, -9, 47, 31, -10, 4, -1],
    [-1, 4, -11, 45, 34, -10, 4, -1],
    [-1, 4, -11, 40, 40, -11, 4, -1],
]);

/// The chroma filters at each sixteenth of a sample. Motion compensation uses every second.
pub(crate) static CHROMA_FILTERS: [[i8; 4]; 16] = mirrored([
    [0, 64, 0, 0],
    [-2, 62, 4, 0],
    [-2, 58, 10, -2],
    [-4, 56, 14, -2],
    [-4, 54, 16, -2],
    [-6, 52, 20, -2],
    [-6, 46, 28, -4],
    [-4, 42, 30, -4],
    [-4, 36, 36, -4],
]);

/// The filters past the half-sample position are those before it, reversed.
const fn mirrored<const N: usize>(half: [[i8; N]; 9]) -> [[i8; N]; 16] {
    let mut all = [[0; N]; 16];
    let mut i = 0;
    while i < 16 * N {
        let phase = i / N;
        let tap = i % N;
        all[phase][tap] = if phase <= 8 { half[phase][tap] } else { half[16 - phase][N - 1 - tap] };
        i += 1;
    }
    all
}

/// The rows are the basis functions of the 4x4 DST (8.6.4.2).
pub(super) const DST: [[i16; 4]; 4] =
    [[29, 55, 74, 84], [74, 74, 0, -74], [84, -29, -74, 55], [55, -84, 74, -29]];

/// The rows are the basis functions of the DCT of size `N` (8.6.4.2).
pub(crate) const fn dct<const N: usize>() -> [[i16; N]; N] {
    /// The standard's integers for `64 * sqrt(2) * cos(i * pi / 64)`; the first stands for the flat
    /// function.
    const COSINE: [i16; 33] = [
        64, 90, 90, 90, 89, 88, 87, 85, 83, 82, 80, 78, 75, 73, 70, 67, 64, 61, 57, 54, 50, 46, 43,
        38, 36, 31, 25, 22, 18, 13, 9, 4, 0,
    ];
    let mut matrix = [[0; N]; N];
    let mut i = 0;
    while i < N * N {
        let frequency = i / N;
        let x = i % N;
        // In 64ths of pi. A smaller DCT has every second, fourth or eighth function of the largest.
        let angle = frequency * (32 / N) * (2 * x + 1) % 128;
        // The table has a quarter of the period: cos(2 pi - a) = cos(a), and cos(pi - a) = -cos(a).
        let folded = if angle > 64 { 128 - angle } else { angle };
        matrix[frequency][x] = if folded > 32 { -COSINE[64 - folded] } else { COSINE[folded] };
        i += 1;
    }
    matrix
}

/// The transforms are orthogonal, so the transpose of one's basis is that of its inverse.
pub(super) const fn transposed_if<const N: usize>(
    transposes: bool,
    matrix: [[i16; N]; N],
) -> [[i16; N]; N] {
    let mut result = matrix;
    let mut i = 0;
    while transposes && i < N * N {
        result[i / N][i % N] = matrix[i % N][i / N];
        i += 1;
    }
    result
}

/// The first neighbour of each SAO edge class; the second lies opposite.
pub(crate) const SAO_NEIGHBOURS: [(isize, isize); 4] = [(-1, 0), (0, -1), (-1, -1), (1, -1)];
