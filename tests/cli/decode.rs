//! `decode` and `extract`.

use crate::{assert_reference_pictures, copy_of, nalyze, nalyze_with};

#[test]
fn raw_output_is_the_reference_decoders() {
    for file in ["main/conformance_window.265", "main/main10.265", "rext/400_8.265"] {
        let run = nalyze(&format!("decode {file} --threads 2 -o -")).exits(0);
        assert_reference_pictures(&run.stdout, file, "0");
        assert_eq!(run.stderr, "");
    }
    assert_eq!(nalyze("decode main/main10.265").exits(0).text(), "");
}

#[test]
fn y4m_is_chosen_by_extension_and_frames_the_same_planes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pictures.y4m");
    for (file, size, tag, picture_bytes) in [
        ("main/conformance_window.265", "W122 H90", "C420mpeg2", 122 * 90 * 3 / 2),
        ("rext/422_10.265", "W128 H96", "C422p10", 128 * 96 * 2 * 2),
        ("rext/400_16_extended_precision.265", "W64 H64", "Cmono16", 64 * 64 * 2),
    ] {
        nalyze_with(&format!("decode {file} -o"), &path).exits(0);
        let bytes = std::fs::read(&path).unwrap();
        let (header, frames) =
            bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').unwrap());
        let header = str::from_utf8(header).unwrap();
        assert!(
            header.starts_with(&format!("YUV4MPEG2 {size} F")) && header.ends_with(tag),
            "{header}"
        );
        let planes = frames[1..]
            .chunks(6 + picture_bytes)
            .flat_map(|frame| frame.strip_prefix(b"FRAME\n").unwrap());
        assert_reference_pictures(&planes.copied().collect::<Vec<_>>(), file, "0");
    }
}

#[test]
fn a_layer_that_was_not_asked_for_is_named() {
    let chosen = nalyze("decode shvc/spatial_2x.265 -o -").exits(0);
    assert!(
        chosen.stderr.starts_with("nalyze: decoding layer 1 of output layer set 1;"),
        "{}",
        chosen.stderr
    );
    assert_reference_pictures(&chosen.stdout, "shvc/spatial_2x.265", "1");

    let asked = nalyze("decode shvc/three_layers.265 --ols 3 --layer 1 -o -").exits(0);
    assert_eq!(asked.stderr, "");
    assert_reference_pictures(&asked.stdout, "shvc/three_layers.265", "1");
    nalyze("decode shvc/spatial_2x.265 --layer 7").refuses("layer 7");
}

#[test]
fn an_external_base_layer_comes_from_its_file() {
    let run = nalyze("decode shvc/external_base.265 --base-layer shvc/external_base.base.yuv -o -")
        .exits(0);
    assert_reference_pictures(&run.stdout, "shvc/external_base.265", "1");
    nalyze("decode shvc/external_base.265 --base-layer absent.yuv").refuses("absent.yuv");
}

#[test]
fn hashes_are_compared_only_on_request() {
    // The last bytes of the stream are those of the last picture's hash.
    let (_folder, path) =
        copy_of("main/low_delay_p.265", |bytes| *bytes.iter_mut().nth_back(3).unwrap() ^= 0x10);
    nalyze_with("decode", &path).exits(0);
    let run = nalyze_with("decode --verify-hashes", &path).exits(1);
    assert!(
        run.stderr.contains("nalyze: hash.") && run.stderr.contains("7 of 8 pictures verified"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_damaged_stream_gives_its_pictures_and_status_1() {
    let (_folder, path) =
        copy_of("main/still_picture.265", |bytes| bytes.truncate(bytes.len() - 600));
    let run = nalyze_with("decode -o -", &path).exits(1);
    assert_eq!(run.stdout.len(), 200 * 112 * 3 / 2);
    assert!(run.stderr.starts_with("nalyze: slice-data."), "{}", run.stderr);
    assert!(nalyze_with("render -o -", &path).exits(1).stdout.starts_with(b"\x89PNG"));
}

#[test]
fn an_extracted_stream_decodes_to_the_same_pictures() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("part.265");
    for (choice, top_layer) in [("--layer-set 0", "0"), ("--ols 1", "1")] {
        nalyze_with(&format!("extract shvc/three_layers.265 {choice} -o"), &path).exits(0);
        assert_reference_pictures(
            &nalyze_with("decode -o -", &path).exits(0).stdout,
            "shvc/three_layers.265",
            top_layer,
        );
    }
    nalyze_with("extract main/temporal_sub_layers.265 --ols 0 --max-tid 0 -o", &path).exits(0);
    let layer = &nalyze_with("info --format json", &path).exits(0).json()["layers"][0];
    assert_eq!([&layer["max_tid"], &layer["pictures"]], [0, 4]);

    nalyze("extract shvc/snr.265 --ols 9 -o -").refuses("there is no output layer set 9");
    nalyze("extract shvc/snr.265 -o -").exits(2);
    nalyze("extract shvc/snr.265 --ols 0 --layer-set 0 -o -").exits(2);
}
