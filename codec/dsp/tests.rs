//! Each kernel of each SIMD table that this processor runs against the scalar one, on random and on
//! extreme input.

use proptest::prelude::Rng as _;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::tables::{CHROMA_FILTERS, LUMA_FILTERS};
use super::*;

const STRIDE: usize = 128;

struct RandomInput {
    rng: TestRng,
    depth: u32,
}

impl RandomInput {
    fn new(seed: u8, depth: u32) -> Self {
        Self { rng: TestRng::from_seed(RngAlgorithm::XorShift, &[seed + 1; 16]), depth }
    }

    fn below(&mut self, end: usize) -> usize {
        self.rng.next_u32() as usize % end
    }

    fn within(&mut self, limit: i32) -> i32 {
        self.below(2 * limit as usize + 1) as i32 - limit
    }

    /// Noise, or only black and white, or a gentle texture such as makes the deblocking filter act.
    fn samples<S: Sample>(&mut self, count: usize) -> Vec<S> {
        let top = (1 << self.depth) - 1;
        let style = self.below(4);
        let level = self.below(top + 1) as i32;
        let spread = 1 << self.below(self.depth as usize - 3);
        let mut sample = || match style {
            0 => self.below(top + 1) as i32,
            1 => (self.below(2) * top) as i32,
            _ => level + self.within(spread),
        };
        let values: Vec<i32> = (0..count).map(|_| sample()).collect();
        values.into_iter().map(|value| S::clipped(value, self.depth)).collect()
    }

    fn shape(&mut self) -> Shape {
        const SIDES: [usize; 10] = [2, 4, 6, 8, 12, 16, 24, 32, 48, 64];
        let width = SIDES[self.below(SIDES.len())];
        let height = SIDES[self.below(SIDES.len())];
        Shape { width, height, depth: self.depth }
    }
}

fn view_mut<S>(samples: &mut [S]) -> ViewMut<'_, S> {
    ViewMut { samples, stride: STRIDE }
}

/// Runs `case` on a random picture with each table, each time with the same input, and compares the
/// pictures.
fn compare<P: Precision>(
    depth: u32,
    case: impl Fn(&Kernels<P>, &mut RandomInput, &mut [P::Sample]),
) {
    for seed in 0..250 {
        let run = |kernels: Kernels<P>| {
            let mut random = RandomInput::new(seed, depth);
            let mut picture = random.samples(STRIDE * 66);
            case(&kernels, &mut random, &mut picture);
            picture
        };
        let expected = run(scalar::kernels());
        for (instructions, kernels) in tables(P::simd_kernels) {
            assert!(run(kernels) == expected, "{instructions:?}, seed {seed} at {depth} bits");
        }
    }
}

fn tables<T>(table: fn(Instructions) -> Option<T>) -> Vec<(Instructions, T)> {
    let found: Vec<_> =
        Instructions::ALL.iter().filter_map(|&set| Some((set, table(set)?))).collect();
    assert!(!found.is_empty());
    found
}

macro_rules! differential {
    ($($name:ident => $case:ident),* $(,)?) => {$(
        #[test]
        fn $name() {
            compare::<Bytes>(8, $case);
            for depth in 9..=12 {
                compare::<Words>(depth, $case);
            }
        }
    )*};
}

differential! {
    interpolation_and_weighting_agree => inter,
    transforms_agree => transform,
    intra_prediction_agrees => intra,
    deblocking_agrees => deblock,
    sample_adaptive_offset_agrees => sao,
}

fn inter<P: Precision>(kernels: &Kernels<P>, random: &mut RandomInput, picture: &mut [P::Sample]) {
    let shape = random.shape();
    let source = random.samples(STRIDE * 72);
    let is_luma = random.below(2) == 0;
    let interpolate = |random: &mut RandomInput, output: Interpolated<P>| {
        let source = View { samples: &source[random.below(16)..], stride: STRIDE };
        let phases = [(); 2].map(|()| Some(random.below(4)).filter(|&phase| phase > 0));
        if is_luma {
            let taps = phases.map(|phase| phase.map(|quarters| &LUMA_FILTERS[4 * quarters]));
            (kernels.interpolate_luma)(output, source, taps, shape);
        } else {
            let taps = phases.map(|phase| phase.map(|_| &CHROMA_FILTERS[2 + 2 * random.below(7)]));
            (kernels.interpolate_chroma)(output, source, taps, shape);
        }
    };
    let [mut first, mut second] = [[P::Wide::default(); MAX_BLOCK * MAX_BLOCK]; 2];
    interpolate(random, Interpolated::Wide(&mut first));
    match random.below(3) {
        0 => interpolate(random, Interpolated::Rounded(view_mut(picture))),
        1 => interpolate(random, Interpolated::Averaged(view_mut(picture), &first)),
        _ => {
            interpolate(random, Interpolated::Wide(&mut second));
            let [a, b] =
                [(); 2].map(|()| (64 + random.within(191), random.within(1 << (shape.depth - 1))));
            let weighting = Weighting::new(
                a,
                (random.below(2) == 0).then_some(b),
                random.below(8) as u32,
                shape.depth,
            );
            (kernels.weight)(view_mut(picture), [&first, &second], weighting, shape);
        }
    }
}

fn transform<P: Precision>(
    kernels: &Kernels<P>,
    random: &mut RandomInput,
    picture: &mut [P::Sample],
) {
    let size = random.below(4);
    let limit = [30, 1000, 40_000][random.below(3)];
    let side = 4 << size;
    let depth = random.depth;
    let kind = random.below(if size == 0 { 4 } else { 2 });
    let log2_size = size as u32 + 2;
    // The odd kinds are forward transforms, which an encoder gives other shifts.
    let (first_shift, final_shift) = if kind % 2 == 1 && random.below(2) == 0 {
        (log2_size + depth - 9, log2_size + 6)
    } else {
        (7, 20 - depth)
    };
    let stages = TransformStages {
        columns: 1 + random.below(side),
        rows: 1 + random.below(side),
        range_bits: 15,
        first_shift,
        final_shift,
    };
    let [mut coefficients, mut residual] = [[P::Wide::default(); 1024]; 2];
    for i in 0..stages.rows * stages.columns {
        coefficients[i / stages.columns * side + i % stages.columns] =
            Wide::saturated(random.within(limit));
    }
    let all = [
        kernels.inverse_dct[size],
        kernels.forward_dct[size],
        kernels.inverse_dst,
        kernels.forward_dst,
    ];
    all[kind](&mut residual, &coefficients, stages);
    (kernels.add_residual[size])(view_mut(picture), &residual, depth);
    // Large residuals are clipped away above, so their low bits go into the picture too.
    for i in 0..side * side {
        picture[32 * STRIDE + i] = Sample::new(residual[i].get() & 0xff);
    }
}

fn intra<P: Precision>(kernels: &Kernels<P>, random: &mut RandomInput, picture: &mut [P::Sample]) {
    let edge: IntraEdge<P::Sample> =
        random.samples(2 * CORNER + 1 + ROW_PADDING).try_into().unwrap();
    let mode = IntraMode(random.below(35) as u8);
    for (size, predict) in kernels.predict_intra.iter().enumerate() {
        predict(
            view_mut(&mut picture[32 * size..]),
            &mut edge.clone(),
            mode,
            random.below(2) == 0,
            random.depth,
        );
    }
}

fn deblock<P: Precision>(
    kernels: &Kernels<P>,
    random: &mut RandomInput,
    picture: &mut [P::Sample],
) {
    let depth = random.depth;
    for (i, filter) in kernels.deblock_luma.iter().chain(&kernels.deblock_chroma).enumerate() {
        let segments = [(); 4].map(|()| EdgeSegment {
            beta: (random.below(65) as u16) << (depth - 8),
            tc: (random.below(25) as u16) << (depth - 8),
            p_mask: -i16::from(random.below(8) > 0),
            q_mask: -i16::from(random.below(8) > 0),
        });
        filter(view_mut(&mut picture[16 * i..]), &segments, depth);
    }
}

fn sao<P: Precision>(kernels: &Kernels<P>, random: &mut RandomInput, picture: &mut [P::Sample]) {
    let shape = random.shape();
    let source = picture.to_vec();
    let offsets = [(); 4].map(|()| random.within(124) as i16);
    match random.below(5) {
        4 => (kernels.sao_band)(view_mut(picture), random.below(32), offsets, shape),
        class => (kernels.sao_edge)(
            view_mut(picture),
            View { samples: &source, stride: STRIDE },
            class,
            offsets,
            shape,
        ),
    }
}

#[test]
fn resampling_agrees() {
    for seed in 0..250 {
        let mut random = RandomInput::new(seed, 8 + u32::from(seed % 9));
        let rows = [(); 8].map(|()| random.samples::<u16>(STRIDE));
        let mut filter =
            || (random.below(STRIDE - 8), LUMA_FILTERS[random.below(16)].map(i16::from));
        let columns =
            [(); 48].map(|()| filter()).map(|(start, taps)| ResampleColumn { start, taps });
        let taps = filter().1;
        let run = |kernels: Kernels<Words>| {
            let mut lines = [[0; 48]; 8];
            let mut output = [0; 48];
            for (line, row) in lines.iter_mut().zip(&rows) {
                (kernels.stretch_row)(line, row, &columns, random.depth - 8);
            }
            let weighted_lines = std::array::from_fn(|i| (&lines[i][..], taps[i]));
            (kernels.blend_rows)(&mut output, &weighted_lines, 20 - random.depth);
            (lines, output)
        };
        for (instructions, kernels) in tables(Words::simd_kernels) {
            assert!(run(kernels) == run(scalar::kernels()), "{instructions:?}, seed {seed}");
        }
    }
}

#[test]
fn the_dct_has_the_standard_rows() {
    assert_eq!(
        tables::dct::<4>(),
        [[64, 64, 64, 64], [83, 36, -36, -83], [64, -64, -64, 64], [36, -83, 83, -36]]
    );
    assert_eq!(tables::dct::<32>()[31][..6], [4, -13, 22, -31, 38, -46]);
}

#[test]
fn costs_agree() {
    for seed in 0..250 {
        let mut random = RandomInput::new(seed, 10);
        let [a, b] = [(); 2].map(|()| random.samples::<u16>(STRIDE * 66));
        let [a, b] = [&a, &b].map(|samples| View { samples, stride: STRIDE });
        let shape = Shape { width: 4 << random.below(5), height: 4 << random.below(5), depth: 10 };
        let scale = 14_564 + random.below(11_651) as u32;
        let rounding = random.below(129) as u32;
        let side = 4 << random.below(4);
        let quantization = Quantization { scale, shift: 14 + random.below(12) as u32, rounding };
        let limit = [30, 1000, 40_000][random.below(3)];
        let coefficients = [(); 1024].map(|()| i16::saturated(random.within(limit)));
        let run = |kernels: CostKernels| {
            let [mut residual, mut levels] = [[0; 1024]; 2];
            (kernels.subtract)(&mut residual, a, b, side);
            let any = (kernels.quantize)(&mut levels[..side * side], &coefficients, quantization);
            let costs = [kernels.sad, kernels.ssd, kernels.satd].map(|cost| cost(a, b, shape));
            (costs, residual, levels, any)
        };
        for (instructions, kernels) in tables(simd::cost_kernels) {
            assert!(run(kernels) == run(CostKernels::SCALAR), "{instructions:?}, seed {seed}");
        }
    }
}
