//! What lies under the overlays: a stage of the picture or a difference, in colour or as one plane.

use std::sync::Arc;

use clap::ValueEnum;
use epaint::{Color32, ColorImage};
use nalyze_codec::{Frame, PictureBrowser, PictureFormat, PictureId, Progress, parallel};

const MID_GREY: u8 = 128;
/// Fewer pixels are not worth starting a thread for.
const PIXELS_PER_THREAD: usize = 1 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Stage {
    /// What intra and inter prediction give
    Prediction,
    /// What the coefficients add to that, around mid-grey
    Residual,
    /// Their sum, before deblocking and SAO
    Unfiltered,
    /// The decoded picture
    #[default]
    Final,
    /// The decoded picture minus the one that it is compared with, around mid-grey
    #[value(skip)]
    Difference,
}

impl Stage {
    /// A picture with as much recorded as this stage needs.
    pub fn decode(
        self,
        browser: &mut PictureBrowser,
        id: PictureId,
        progress: &Progress,
    ) -> nalyze_codec::Result<Frame> {
        match self {
            Self::Prediction | Self::Residual | Self::Unfiltered => {
                browser.picture_with_stages(id, progress)
            }
            Self::Final | Self::Difference => browser.picture(id, progress),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Plane {
    /// In colour
    #[default]
    All,
    /// Luma, or red in an RGB picture
    #[value(alias = "r")]
    Y,
    /// Cb, or green in an RGB picture
    #[value(alias = "g")]
    Cb,
    /// Cr, or blue in an RGB picture
    #[value(alias = "b")]
    Cr,
}

impl Plane {
    pub const NAMES: [&str; 3] = ["Y", "Cb", "Cr"];

    pub fn names(is_rgb: bool) -> [&'static str; 3] {
        if is_rgb { ["R", "G", "B"] } else { Self::NAMES }
    }

    pub fn component(self) -> Option<usize> {
        match self {
            Self::All => None,
            Self::Y => Some(0),
            Self::Cb => Some(1),
            Self::Cr => Some(2),
        }
    }
}

/// The sample values of a stage.
#[derive(Clone)]
pub enum StageSamples {
    Picture(Frame),
    /// That of a frame with its stages.
    Residual(Frame),
    /// The planes have the coded size.
    Difference {
        format: PictureFormat,
        planes: Arc<[Vec<i32>]>,
        is_rgb: bool,
    },
}

impl StageSamples {
    /// A signed value is shown this much stronger than a sample, as most are small.
    pub const GAIN: f32 = 4.;

    /// A stage that was not recorded is the final one.
    pub fn of(frame: &Frame, stage: Stage) -> Self {
        match (stage, frame.stages()) {
            (Stage::Prediction, Some(stages)) => Self::Picture(stages.prediction().clone()),
            (Stage::Unfiltered, Some(stages)) => Self::Picture(stages.unfiltered().clone()),
            (Stage::Residual, Some(_)) => Self::Residual(frame.clone()),
            _ => Self::Picture(frame.clone()),
        }
    }

    pub fn is_signed(&self) -> bool {
        !matches!(self, Self::Picture(_))
    }

    pub fn is_rgb(&self) -> bool {
        match self {
            Self::Picture(frame) | Self::Residual(frame) => frame.is_rgb(),
            Self::Difference { is_rgb, .. } => *is_rgb,
        }
    }

    fn format(&self) -> PictureFormat {
        match self {
            Self::Picture(frame) | Self::Residual(frame) => frame.format(),
            Self::Difference { format, .. } => *format,
        }
    }

    /// Row `y` of a plane of a residual or a difference.
    fn signed_row(&self, component: usize, y: usize) -> Option<&[i32]> {
        let plane = match self {
            Self::Picture(_) => return None,
            Self::Residual(frame) => frame.stages()?.residual(component)?,
            Self::Difference { planes, .. } => planes.get(component)?,
        };
        let (width, _) = self.format().plane_size(component);
        plane.chunks(width).nth(y)
    }

    /// The value of a plane at a luma position of the coded picture.
    pub fn at(&self, component: usize, x: u32, y: u32) -> Option<i32> {
        let format = self.format();
        let (shift_x, shift_y) = format.chroma.shifts_of(component);
        let x = x >> shift_x;
        let y = y >> shift_y;
        match self {
            Self::Picture(frame) => frame.sample(component, x, y).map(i32::from),
            _ => self.signed_row(component, y as usize)?.get(x as usize).copied(),
        }
    }

    /// The visible area, without its colour if `is_grey`. A plane that the picture lacks is
    /// mid-grey.
    pub fn image(&self, plane: Plane, is_grey: bool, mut memory: Vec<Color32>) -> ColorImage {
        let visible = self.format().visible;
        let width = visible.width as usize;
        let height = visible.height as usize;
        memory.resize(width * height, Color32::TRANSPARENT);
        let mut image = ColorImage::new([width, height], memory);
        // In RGB the second plane is green, which has most of the brightness.
        let brightness = if self.is_rgb() { Plane::Cb } else { Plane::Y };
        let plane = if is_grey && plane == Plane::All { brightness } else { plane };
        let fill = |top: usize, pixels: &mut [Color32]| match (self, plane.component()) {
            (Self::Picture(frame), None) => {
                frame.fill_rgb(top as u32, pixels, |[r, g, b]| Color32::from_rgb(r, g, b))
            }
            (Self::Picture(frame), Some(component)) => fill_plane(frame, component, top, pixels),
            (_, component) => self.fill_signed(component, top, pixels),
        };
        let threads = parallel::thread_count(None).min(width * height / PIXELS_PER_THREAD + 1);
        let band_rows = height.div_ceil(threads).max(1);
        let bands = image.pixels.chunks_mut((band_rows * width).max(1)).enumerate();
        parallel::map(bands, threads, |(band, pixels)| fill(band * band_rows, pixels));
        image
    }

    /// The row of a signed plane at a luma row, as grey levels by luma column. A plane that the
    /// picture lacks, or that is hidden, is all 0.
    fn signed_levels(&self, component: Option<usize>, y: usize) -> impl Fn(usize) -> f32 {
        let format = self.format();
        let row = component.and_then(|component| {
            let (shift_x, shift_y) = format.chroma.shifts_of(component);
            let values = self.signed_row(component, y >> shift_y)?;
            let excess_bits = format.bit_depth(component) - 8;
            Some((values, shift_x, Self::GAIN / (1 << excess_bits) as f32))
        });
        move |x| row.map_or(0., |(values, shift_x, gain)| values[x >> shift_x] as f32 * gain)
    }

    /// Fills whole rows, from row `top` of the visible area. A single plane is shown as luma is.
    fn fill_signed(&self, only: Option<usize>, top: usize, pixels: &mut [Color32]) {
        let is_rgb = self.is_rgb() && only.is_none();
        let visible = self.format().visible;
        let components = match only {
            Some(component) => [Some(component), None, None],
            None => [Some(0), Some(1), Some(2)],
        };
        let zero = f32::from(MID_GREY);
        for (row, y) in pixels.chunks_mut(visible.width as usize).zip(visible.y as usize + top..) {
            let levels = components.map(|component| self.signed_levels(component, y));
            for (pixel, x) in row.iter_mut().zip(visible.x as usize..) {
                let luma = zero + levels[0](x);
                let cb = levels[1](x);
                let cr = levels[2](x);
                let [red, green, blue] = if is_rgb {
                    [luma, zero + cb, zero + cr]
                } else {
                    // A rough matrix is enough to show which way the colour is off.
                    [luma + cr, luma - (cr + cb) / 2., luma + cb]
                };
                *pixel = Color32::from_rgb(red as u8, green as u8, blue as u8);
            }
        }
    }
}

/// The upper eight bits of each sample.
fn fill_plane(frame: &Frame, component: usize, top: usize, pixels: &mut [Color32]) {
    let format = frame.format();
    if component >= format.chroma.components() {
        pixels.fill(Color32::from_gray(MID_GREY));
        return;
    }
    let (shift_x, shift_y) = format.chroma.shifts_of(component);
    let width = format.visible.width as usize;
    let mut line = vec![0; width >> shift_x];
    let excess_bits = format.bit_depth(component) - 8;
    for (row, y) in pixels.chunks_mut(width).zip(top as u32..) {
        frame.read_row(component, y >> shift_y, &mut line);
        let greys = line.iter().map(|sample| Color32::from_gray((sample >> excess_bits) as u8));
        if shift_x == 0 {
            for (pixel, grey) in row.iter_mut().zip(greys) {
                *pixel = grey;
            }
        } else {
            let (pairs, _) = row.as_chunks_mut();
            for (pair, grey) in pairs.iter_mut().zip(greys) {
                *pair = [grey; 2];
            }
        }
    }
}
