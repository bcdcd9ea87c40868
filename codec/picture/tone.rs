//! Brings PQ and HLG pictures (BT.2100) into the range and the gamut of a BT.709 display.

use std::sync::LazyLock;

/// A transfer curve with a high dynamic range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HdrTransfer {
    /// The perceptual quantizer of SMPTE ST 2084.
    Pq,
    /// Hybrid log-gamma.
    Hlg,
}

/// The light of diffuse white (BT.2408), which is 1 here.
const WHITE_NITS: f32 = 203.;
/// Up to here light is kept as it is. The rest, however bright, shares the display's remaining
/// range.
const KNEE: f32 = 0.5;
/// That of BT.1886.
const DISPLAY_GAMMA: f32 = 2.4;
/// The entries of the table of a curve.
const STEPS: usize = 4096;
pub(super) const IDENTITY: [[f32; 3]; 3] = [[1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];
/// From linear BT.2020 to linear BT.709.
const BT2020_TO_BT709: [[f32; 3]; 3] =
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]];

/// So many pixels go through each step together. The arithmetic then makes vector code, with the
/// look-ups apart.
pub(super) const RUN: usize = 64;

fn table<T>(curve: impl Fn(f32) -> T) -> [T; STEPS] {
    std::array::from_fn(|step| curve(step as f32 / (STEPS - 1) as f32))
}

/// The nearest whole number from 0 to `most`.
#[inline]
pub(super) fn rounded(value: f32, most: f32) -> u16 {
    // Adding 2^23 leaves the rounded value in the low bits. Unlike a cast, that compiles to vector
    // code.
    const TWO_TO_THE_23: f32 = 8_388_608.;
    let value = larger(value, 0.);
    let clipped = if value < most { value } else { most };
    (clipped + TWO_TO_THE_23).to_bits() as u16
}

/// One instruction, where `f32::max` needs several for its care of NaN.
#[inline]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// `values` reach from 0 to 1.
#[inline(always)]
fn look_up<T: Copy>(table: &[T; STEPS], values: impl Fn(usize) -> f32, found: &mut [T; RUN]) {
    const LAST: f32 = (STEPS - 1) as f32;
    let mut steps = [0; RUN];
    for (i, step) in steps.iter_mut().enumerate() {
        *step = rounded(values(i) * LAST, LAST);
    }
    for (found, &step) in found.iter_mut().zip(&steps) {
        *found = table[usize::from(step) % STEPS];
    }
}

/// The EOTF of PQ, with the constants of BT.2100.
static PQ_LIGHT: LazyLock<[f32; STEPS]> = LazyLock::new(|| {
    const INVERSE_M1: f32 = 8192. / 1305.;
    const INVERSE_M2: f32 = 32. / 2523.;
    const C1: f32 = 107. / 128.;
    const C2: f32 = 2413. / 128.;
    const C3: f32 = 2392. / 128.;
    const PEAK_NITS: f32 = 10_000.;
    table(|signal| {
        let root = signal.powf(INVERSE_M2);
        let light = (root - C1).max(0.) / (C2 - C3 * root);
        light.powf(INVERSE_M1) * PEAK_NITS / WHITE_NITS
    })
});

/// The inverse OETF of HLG, with the constants of BT.2100. The system gamma is that of a display of
/// 1000 nits, and is applied to each component.
static HLG_LIGHT: LazyLock<[f32; STEPS]> = LazyLock::new(|| {
    const A: f32 = 0.178_832_77;
    const B: f32 = 0.284_668_92;
    const C: f32 = 0.559_910_7;
    const SYSTEM_GAMMA: f32 = 1.2;
    const PEAK_NITS: f32 = 1000.;
    table(|signal| {
        let scene_light =
            if signal <= 0.5 { signal * signal / 3. } else { (((signal - C) / A).exp() + B) / 12. };
        scene_light.powf(SYSTEM_GAMMA) * PEAK_NITS / WHITE_NITS
    })
});

/// BT.1886, by the square root of the light, so that the darks have enough steps.
static DISPLAY_SIGNAL: LazyLock<[u8; STEPS]> =
    LazyLock::new(|| table(|root| (root.powf(2. / DISPLAY_GAMMA) * 255.).round() as u8));

impl HdrTransfer {
    /// The curve for a value of the VUI (E.3.1), if it is one of these.
    pub(crate) fn of(transfer_characteristics: u8) -> Option<Self> {
        match transfer_characteristics {
            16 => Some(Self::Pq),
            18 => Some(Self::Hlg),
            _ => None,
        }
    }

    /// From planes of R', G' and B' to those of the display, both from 0 to 255.
    #[inline(always)]
    pub(super) fn map_tones(self, is_bt2020: bool, coded: &[[f32; RUN]; 3]) -> [[u8; RUN]; 3] {
        let curve = if self == Self::Pq { &*PQ_LIGHT } else { &*HLG_LIGHT };
        let mut light = [[0.; RUN]; 3];
        for (coded, light) in coded.iter().zip(&mut light) {
            look_up(curve, |i| coded[i] * (1. / 255.), light);
        }

        let gamut = if is_bt2020 { BT2020_TO_BT709 } else { IDENTITY };
        let [reds, greens, blues] = &mut light;
        for ((red, green), blue) in reds.iter_mut().zip(greens).zip(blues) {
            let mixed =
                |row: [f32; 3]| larger(row[0] * *red + row[1] * *green + row[2] * *blue, 0.);
            let rgb = [mixed(gamut[0]), mixed(gamut[1]), mixed(gamut[2])];

            // The peak's excess over the knee is compressed by x / (1 + x), so it approaches 1.
            // One gain for all three components keeps the hue.
            let peak = larger(larger(rgb[0], rgb[1]), larger(rgb[2], KNEE));
            let excess = (peak - KNEE) / (1. - KNEE);
            let gain = (KNEE + excess) / ((1. + excess) * peak);
            *red = rgb[0] * gain;
            *green = rgb[1] * gain;
            *blue = rgb[2] * gain;
        }

        let mut shown = [[0; RUN]; 3];
        for (light, shown) in light.iter().zip(&mut shown) {
            look_up(&DISPLAY_SIGNAL, |i| light[i].sqrt(), shown);
        }
        shown
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reference_white_is_the_same_in_both_curves_and_leaves_room_for_highlights() {
        let grey = |transfer: HdrTransfer, signal: f32| {
            transfer.map_tones(true, &[[signal * 255.; RUN]; 3])[1][0]
        };
        // BT.2408 puts it at 58% of PQ and at 75% of HLG.
        assert_eq!([grey(HdrTransfer::Pq, 0.58), grey(HdrTransfer::Hlg, 0.75)], [226; 2]);
        assert_eq!([0., 0.75, 1.].map(|signal| grey(HdrTransfer::Pq, signal)), [0, 249, 254]);
    }
}
