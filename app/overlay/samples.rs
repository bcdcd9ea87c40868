//! What lies under the overlays: a stage of the picture or a difference, in colour or as one plane.

use std::sync::Arc;

use clap::ValueEnum;
use epaint::{Color32, ColorImage};
use nalyze_codec::{Frame, PictureBrowser, PictureFormat, PictureId, Progress};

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
    /// The decoded picture less the one that it is compared with, around mid-grey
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
    /// Or red
    #[value(alias = "r")]
    Y,
    /// Or green
    #[value(alias = "g")]
    Cb,
    /// Or blue
    #[value(alias = "b")]
    Cr,
}

impl Plane {
    pub const NAMES: [&str; 3] = ["Y", "Cb", "Cr"];

    pub fn names(is_rgb: bool) -> [&'static str; 3] {
        if is_rgb { ["R", "G", "B"] } else { Self::NAMES }
    }

    pub fn component(self) -> Option<usize> {
        (self as usize).checked_sub(1)
    }
}

/// The sample values of a stage.
#[derive(Clone)]
pub enum Samples {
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

impl Samples {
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

    fn signed_plane(&self, component: usize) -> Option<&[i32]> {
        match self {
            Self::Picture(_) => None,
            Self::Residual(frame) => frame.stages()?.residual(component),
            Self::Difference { planes, .. } => planes.get(component).map(Vec::as_slice),
        }
    }

    /// The value of a plane at a luma position of the coded picture.
    pub fn at(&self, component: usize, x: u32, y: u32) -> Option<i32> {
        let format = self.format();
        let (shift_x, shift_y) = format.chroma.shifts_of(component);
        let x = x >> shift_x;
        let y = y >> shift_y;
        match self {
            Self::Picture(frame) => frame.sample(component, x, y).map(i32::from),
            _ => {
                let row = self
                    .signed_plane(component)?
                    .chunks(format.plane_size(component).0)
                    .nth(y as usize)?;
                row.get(x as usize).copied()
            }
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
        // Green has most of the brightness.
        let brightness = if self.is_rgb() { Plane::Cb } else { Plane::Y };
        let plane = if is_grey && plane == Plane::All { brightness } else { plane };
        let fill = |top: usize, pixels: &mut [Color32]| match (self, plane.component()) {
            (Self::Picture(frame), None) => {
                frame.fill_rgb(top as u32, pixels, |[r, g, b]| Color32::from_rgb(r, g, b))
            }
            (Self::Picture(frame), Some(component)) => fill_plane(frame, component, top, pixels),
            (_, component) => self.fill_signed(component, top, pixels),
        };
        // A thread is worth starting for about a million pixels.
        let threads = std::thread::available_parallelism()
            .map_or(1, usize::from)
            .min(((width * height) >> 20) + 1);
        let rows = height.div_ceil(threads).max(1);
        std::thread::scope(|scope| {
            let mut bands = image.pixels.chunks_mut((rows * width).max(1)).enumerate();
            let first = bands.next();
            for (band, pixels) in bands {
                scope.spawn(move || fill(band * rows, pixels));
            }
            if let Some((_, pixels)) = first {
                fill(0, pixels);
            }
        });
        image
    }

    fn fill_signed(&self, only: Option<usize>, top: usize, pixels: &mut [Color32]) {
        let format = self.format();
        let is_rgb = self.is_rgb() && only.is_none();
        let visible = format.visible;
        let components = [only.or(Some(0)), only.xor(Some(1)), only.xor(Some(2))];
        for (row, y) in pixels.chunks_mut(visible.width as usize).zip(visible.y as usize + top..) {
            let [luma, blue, red] = components.map(|component| {
                let line = component.and_then(|component| {
                    let (shift_x, shift_y) = format.chroma.shifts_of(component);
                    let line = self
                        .signed_plane(component)?
                        .chunks(format.plane_size(component).0)
                        .nth(y >> shift_y)?;
                    Some((
                        line,
                        shift_x,
                        Self::GAIN / (1 << (format.bit_depth(component) - 8)) as f32,
                    ))
                });
                move |x: usize| {
                    line.map_or(0., |(line, shift, gain)| line[x >> shift] as f32 * gain)
                }
            });
            for (pixel, x) in row.iter_mut().zip(visible.x as usize..) {
                let luma = 128. + luma(x);
                let blue = blue(x);
                let red = red(x);
                let shown = if is_rgb {
                    [luma, 128. + blue, 128. + red]
                } else {
                    [luma + red, luma - (red + blue) / 2., luma + blue]
                };
                *pixel = Color32::from_rgb(shown[0] as u8, shown[1] as u8, shown[2] as u8);
            }
        }
    }
}

/// The upper eight bits of each sample.
fn fill_plane(frame: &Frame, component: usize, top: usize, pixels: &mut [Color32]) {
    let format = frame.format();
    if component >= format.chroma.components() {
        return pixels.fill(Color32::from_gray(128));
    }
    let (shift_x, shift_y) = format.chroma.shifts_of(component);
    let visible = format.visible;
    let mut line = vec![0; visible.width as usize >> shift_x];
    let excess = format.bit_depth(component) - 8;
    for (row, y) in pixels.chunks_mut(visible.width as usize).zip(top as u32..) {
        frame.read_row(component, y >> shift_y, &mut line);
        let greys = line.iter().map(|sample| Color32::from_gray((sample >> excess) as u8));
        match shift_x {
            0 => row.iter_mut().zip(greys).for_each(|(pixel, grey)| *pixel = grey),
            _ => row
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(greys)
                .for_each(|(pair, grey)| *pair = [grey; 2]),
        }
    }
}
