//! `nalyze render`

use std::path::PathBuf;

use anyhow::Result;

use super::args::{DecodingArgs, InputArgs, PictureChoice};
use super::standard::{StandardSupport, refuse};
use super::terminal::{self, Exit, with_progress};
use crate::overlay::{self, Look, Opacity, Overlay, Plane, PngOptions, Scene, Stage};

#[derive(clap::Args)]
pub struct RenderArgs {
    #[command(flatten)]
    input: InputArgs,
    /// Write the PNG here, or with "-" to standard output
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    #[command(flatten)]
    picture: PictureChoice,
    /// What to draw over the picture, separated by commas
    #[arg(long, value_name = "OVERLAYS", value_delimiter = ',')]
    overlay: Vec<Overlay>,
    /// How much the overlays hide of the picture, in percent
    #[arg(long, value_name = "N", default_value_t = Opacity::default().0)]
    #[arg(value_parser = clap::value_parser!(u8).range(..=100))]
    opacity: u8,
    /// The step of decoding to show
    #[arg(long, value_enum, default_value_t)]
    stage: Stage,
    /// The plane to show
    #[arg(long, value_enum, default_value_t)]
    plane: Plane,
    /// Pixels a sample [default: 1, or with overlays as many as keep the picture within 1920
    /// pixels, up to 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=32))]
    scale: Option<u32>,
    /// Leave out the legend under the picture
    #[arg(long)]
    no_legend: bool,
    #[command(flatten)]
    decoding: DecodingArgs,
}

pub fn run(args: &RenderArgs) -> Result<Exit> {
    let mut output = terminal::binary_output(&args.output, &args.input.paths())?;
    let stream = args.input.open()?;
    let support = StandardSupport::of(&stream);
    if args.stage != Stage::Final {
        refuse(support.why_no_stages)?;
    }
    for &overlay in &args.overlay {
        refuse((support.why_no_overlay)(overlay))?;
    }

    let (options, layer) = args.decoding.options(&stream)?;
    let id = args.picture.find(&stream, &options, layer)?;
    let mut browser = stream.browser(options.threads);
    let frame =
        with_progress("Decoding", |progress| args.stage.decode(&mut browser, id, progress))?;

    let look = Look {
        stage: args.stage,
        plane: args.plane,
        overlays: args.overlay.iter().copied().collect(),
        qp_span: None,
    };
    let png =
        PngOptions { opacity: Opacity(args.opacity), scale: args.scale, legend: !args.no_legend };
    let scene = Scene::new(frame, look);
    overlay::write_png(&scene, png, &mut output)?;
    output.finish()?;
    Ok(terminal::tell_concealment(&scene.frame))
}
