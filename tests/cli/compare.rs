use std::fs;

use crate::{fixture, nalyze, nalyze_with};

const STREAM: &str = "main/random_access.265";

/// The decoded pictures of a fixture in a file of this name, changed by `edit`.
fn decoded(
    arguments: &str,
    name: &str,
    edit: impl FnOnce(&mut Vec<u8>),
) -> (tempfile::TempDir, std::path::PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    nalyze_with(&format!("decode {arguments} -o"), &path).exits(0);
    let mut bytes = fs::read(&path).unwrap();
    edit(&mut bytes);
    fs::write(&path, bytes).unwrap();
    (folder, path)
}

#[test]
fn a_stream_equals_its_own_pictures_in_every_form() {
    for stream in [
        STREAM,
        "main/conformance_window.265",
        "rext/422_10.265",
        "rext/400_8.265",
        "shvc/spatial_2x.265",
    ] {
        for name in ["own.y4m", "own.yuv"] {
            let (_folder, path) = decoded(stream, name, |_| {});
            let run = nalyze_with(&format!("compare --exact {stream}"), &path).exits(0);
            assert!(
                run.text().contains("all identical") && !run.text().contains("First"),
                "{}",
                run.text()
            );
        }
        nalyze(&format!("compare --exact {stream} {stream}")).exits(0);
    }
}

#[test]
fn one_changed_sample_is_found_in_its_block_and_has_the_psnr_of_the_definition() {
    let format =
        &nalyze(&format!("info {STREAM} --format json")).exits(0).json()["layers"][0]["formats"][0];
    let [width, height] =
        ["coded_width", "coded_height"].map(|side| format[side].as_u64().unwrap() as usize);
    let x = 37;
    let y = 21;
    let picture_bytes = width * height * 3 / 2;
    let (_folder, path) =
        decoded(STREAM, "a.yuv", |bytes| bytes[3 * picture_bytes + y * width + x] ^= 16);

    let run = nalyze_with(&format!("compare --format csv {STREAM}"), &path).exits(0);
    let psnr = 10. * (255. * 255. * (width * height) as f64 / 256.).log10();
    for row in run.csv() {
        let expected = if row["picture"] == "3" { format!("{psnr:.4}") } else { "inf".to_owned() };
        assert_eq!((row["psnr_y"], row["psnr_cb"]), (expected.as_str(), "inf"));
        assert_eq!(row["ssim_y"] == "1.000000", row["picture"] != "3");
    }
    let blocks = nalyze(&format!("blocks {STREAM} --picture 3")).exits(0);
    let columns = ["x", "y", "width", "height"];
    let rows = blocks.csv();
    let mut areas = rows.iter().map(|row| columns.map(|column| row[column].parse().unwrap()));
    let has_sample = |&[left, top, width, height]: &[usize; 4]| {
        (left..left + width).contains(&x) && (top..top + height).contains(&y)
    };
    let [left, top, width, height] = areas.find(has_sample).unwrap();
    let run = nalyze_with(&format!("compare --exact {STREAM}"), &path).exits(1);
    assert!(
        run.text().contains(&format!("picture 3, the {width}x{height} block at ({left}, {top})")),
        "{}",
        run.text()
    );
}

#[test]
fn the_first_difference_is_that_of_decoding_order() {
    // Of the 17 pictures, number 8 is decoded before number 1.
    let (_folder, path) = decoded(STREAM, "a.yuv", |bytes| {
        let picture = bytes.len() / 17;
        for number in [1, 8] {
            bytes[number * picture] ^= 1;
        }
    });
    let run = nalyze_with(&format!("compare {STREAM}"), &path).exits(0);
    assert!(run.text().contains("2 differ\nFirst difference: picture 8,"), "{}", run.text());
}

#[test]
fn layers_are_compared_with_each_other() {
    let run =
        nalyze("compare shvc/snr.265 shvc/snr.265 --layer 1 --layer-b 0 --format csv").exits(0);
    assert!(
        run.csv().iter().all(|row| (20.0..60.).contains(&row["psnr_y"].parse::<f64>().unwrap()))
    );
}

#[test]
fn what_does_not_match_is_said() {
    let (_folder, shorter) = decoded(STREAM, "a.yuv", |bytes| bytes.truncate(bytes.len() / 17 * 5));
    let run = nalyze_with(&format!("compare --exact {STREAM}"), &shorter).exits(1);
    assert!(
        run.text().contains("5 pictures compared, all identical; the first side has more"),
        "{}",
        run.text()
    );
    let (_folder, cut) = decoded(STREAM, "a.y4m", |bytes| bytes.truncate(bytes.len() - 9));
    nalyze_with(&format!("compare {STREAM}"), &cut).refuses("frame 16: it ends after");
    nalyze("compare shvc/spatial_2x.265 shvc/spatial_2x.265 --layer-b 0")
        .refuses("the sizes differ");
    nalyze(&format!("compare {STREAM} missing.y4m")).refuses("missing.y4m");
    nalyze_with("compare shvc/external_base.base.yuv", fixture(STREAM))
        .refuses("raw video needs --size");
}

#[test]
fn statistics_agree_with_the_block_map() {
    let run = nalyze(&format!("stats {STREAM}")).exits(0);
    let blocks = nalyze(&format!("blocks {STREAM}")).exits(0);
    let area = |column: &str, value: &str| -> u64 {
        let rows = blocks.csv().into_iter().filter(|row| row[column] == value);
        rows.map(|row| row["width"].parse::<u64>().unwrap() * row["height"].parse::<u64>().unwrap())
            .sum()
    };
    let mut checked = 0;
    for row in run.csv() {
        let expected = match (row["histogram"], row["bar"]) {
            ("QP", qp) => area("qp", qp),
            ("Intra modes", mode) => area("intra_mode", mode),
            ("Prediction", "skipped") => area("prediction", "skip"),
            _ => continue,
        };
        assert_eq!(row["count"], expected.to_string(), "{row:?}");
        checked += 1;
    }
    assert!(checked > 36);
}

#[test]
fn each_side_takes_its_external_base_layer() {
    let stream = "shvc/external_base.265";
    let base = "shvc/external_base.base.yuv";
    let run = nalyze(&format!(
        "compare {stream} {stream} --base-layer {base} --base-layer-b {base} --exact"
    ))
    .exits(0);
    assert!(run.text().contains("4 pictures compared"), "{}", run.text());
    nalyze(&format!("compare {stream} {stream} --base-layer {base}")).refuses("base layer");
    nalyze(&format!("compare {stream} {base} --base-layer {base} --track-b 1"))
        .refuses("a video file has no track");
}
