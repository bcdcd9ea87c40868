use std::collections::HashMap;

use ::nalyze::render::{OverlayName, RenderOptions, write_png};
use image::RgbImage;
use nalyze_codec::{PictureId, Progress, Stream};

use crate::{fixture, nalyze};

fn render(arguments: &str) -> RgbImage {
    image::load_from_memory(&nalyze(&format!("render {arguments} -o -")).exits(0).stdout)
        .unwrap()
        .into_rgb8()
}

#[test]
fn a_plain_picture_has_the_cropped_size_and_the_decoded_brightness() {
    let image = render("main/conformance_window.265 --picture 2");
    assert_eq!(image.dimensions(), (122, 90));
    let raw = nalyze("decode main/conformance_window.265 -o -").exits(0).stdout;
    let luma = &raw[2 * 122 * 90 * 3 / 2..];
    let matching = image.pixels().zip(luma).filter(|&(pixel, &luma)| {
        let [red, green, blue] = pixel.0.map(f32::from);
        // The luma of BT.601, in the limited range.
        let brightness = 0.299 * red + 0.587 * green + 0.114 * blue;
        let expected = 16. + brightness * 219. / 255.;
        (expected - f32::from(luma)).abs() < 1.
    });
    // Colours outside the gamut are clipped.
    assert!(matching.count() > 122 * 90 * 9 / 10);
}

/// Asserts that an overlay changes the middle of the blocks that `is_marked` picks, and of no
/// other.
#[track_caller]
fn assert_lines_up(picture: &str, overlay: &str, is_marked: fn(&HashMap<&str, &str>) -> bool) {
    const SCALE: u32 = 4;
    let plain = render(&format!("{picture} --scale {SCALE}"));
    let drawn = render(&format!("{picture} --scale {SCALE} --overlay {overlay} --no-legend"));
    assert_eq!(plain.dimensions(), drawn.dimensions());
    let run = nalyze(&format!("blocks {picture}")).exits(0);
    let mut seen = [false; 2];
    for row in run.csv() {
        let [x, y, width, height] =
            ["x", "y", "width", "height"].map(|column| row[column].parse::<u32>().unwrap());
        for (x, y) in [(x + 1, y + 1), (x + width - 2, y + height - 2)] {
            if let Some(pixel) = plain.get_pixel_checked(x * SCALE, y * SCALE) {
                assert_eq!(
                    drawn.get_pixel(x * SCALE, y * SCALE) != pixel,
                    is_marked(&row),
                    "{row:?}"
                );
                seen[usize::from(is_marked(&row))] = true;
            }
        }
    }
    assert_eq!(seen, [true; 2]);
}

#[test]
fn overlays_lie_on_their_blocks() {
    assert_lines_up("main/pcm.265 --picture 0", "pcm", |row| row["pcm"] == "1");
    assert_lines_up("main/pcm.265 --picture 0", "intra", |row| !row["intra_mode"].is_empty());
    let crosses_layers =
        |row: &HashMap<&str, &str>| [row["ref0_kind"], row["ref1_kind"]].contains(&"inter-layer");
    assert_lines_up("shvc/spatial_2x.265 --layer 1 --picture 4", "inter-layer", crosses_layers);
}

#[test]
fn the_legend_stands_under_the_picture() {
    let bare = render("main/cu_qp_delta.265 --overlay intra,pcm,qp --no-legend");
    let keyed = render("main/cu_qp_delta.265 --overlay intra,pcm,qp");
    assert_eq!((bare.dimensions(), keyed.width()), ((1024, 768), 1024));
    let legend = keyed.as_raw().strip_prefix(bare.as_raw().as_slice()).unwrap();
    for end_of_qp_scale in [[68, 1, 84], [253, 231, 37]] {
        assert!(legend.chunks(3).any(|pixel| pixel == end_of_qp_scale));
    }
}

#[test]
fn every_overlay_draws_something_of_its_own() {
    let overlays = "intra pcm qp inter-layer motion prediction-type bits coding-blocks \
                    prediction-blocks transform-blocks sao flatness";
    let picture = "../assets/samples/sample.265 --access-unit 1 --scale 1 --no-legend";
    let mut images = vec![render(picture)];
    for overlay in overlays.split(' ') {
        let image = render(&format!("{picture} --overlay {overlay}"));
        assert!(!images.contains(&image), "{overlay}");
        images.push(image);
    }
    let tiles = "main/tiles.265 --scale 1 --no-legend";
    assert!(render(&format!("{tiles} --overlay tiles")) != render(tiles));
    assert!(render(&format!("{tiles} --overlay intra,slices --opacity 0")) == render(tiles));
}

#[test]
fn planes_and_stages_are_the_decoders_values() {
    let greys = |options: &str| {
        render(&format!("main/intra_all_modes.265 {options}"))
            .pixels()
            .map(|pixel| pixel[0])
            .collect()
    };
    let raw = nalyze("decode main/intra_all_modes.265 -o -").exits(0).stdout;
    let [luma, prediction, residual, unfiltered]: [Vec<u8>; 4] =
        ["final", "prediction", "residual", "unfiltered"]
            .map(|stage| greys(&format!("--plane y --stage {stage}")));
    assert!(raw.starts_with(&luma) && luma != unfiltered && unfiltered != prediction);
    assert_eq!(greys("--plane cb")[..4], [0, 0, 1, 1].map(|i| raw[luma.len() + i]));
    for ((&predicted, &added), &sum) in prediction.iter().zip(&residual).zip(&unfiltered) {
        let expected = (i32::from(predicted) + (i32::from(added) - 128) / 4).clamp(0, 255);
        assert!([0, 255].contains(&added) || expected == i32::from(sum));
    }
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    nalyze("render main/pcm.265 --picture 3 -o -").refuses("there is no picture 3");
    nalyze("render main/pcm.265 --access-unit 3 -o -").refuses("no picture in access unit 3");
    nalyze("render main/pcm.265 --scale 0 -o -").exits(2);
    nalyze("render main/pcm.265 --overlay nothing -o -").exits(2);
}

#[test]
fn the_library_renders_what_the_command_does() {
    let progress = Progress::default();
    let stream = Stream::open(fixture("main/pcm.265"), &progress).unwrap();
    let frame = stream.browser(None).picture(PictureId(0), &progress).unwrap();
    let mut options = RenderOptions::default();
    options.overlays = vec!["intra".parse().unwrap(), "pcm".parse().unwrap()];
    let mut png = Vec::new();
    write_png(&frame, &options, &mut png).unwrap();
    assert!(
        png == nalyze("render main/pcm.265 --picture 0 --overlay intra,pcm -o -").exits(0).stdout
    );

    options.opacity_percent = 101;
    assert!(write_png(&frame, &options, &mut png).unwrap_err().to_string().contains("above 100"));
    assert!("none-such".parse::<OverlayName>().is_err());
    for name in OverlayName::all() {
        assert_eq!(name.to_string().parse::<OverlayName>().unwrap(), name);
    }
}
