//! Containers as ffmpeg writes them, and standard input.

use std::fs::{self, File};

use crate::{Run, assert_reference_pictures, command, copy_of, fixture, nalyze, nalyze_with};

const FILES: [&str; 4] = ["plain.mov", "fragmented.mp4", "live.mkv", "two_programs.ts"];
const STREAM: &str = "main/low_delay_p.265";

#[test]
fn each_container_gives_the_pictures_of_its_stream_under_any_name_and_from_standard_input() {
    for file in FILES.map(|file| format!("containers/{file}")) {
        let (_folder, misnamed) = copy_of(&file, |_| {});
        assert_reference_pictures(
            &nalyze_with("decode -o -", &misnamed).exits(0).stdout,
            STREAM,
            "0",
        );
        let piped = Run::of(command("decode - -o -").stdin(File::open(&misnamed).unwrap()));
        assert_reference_pictures(&piped.exits(0).stdout, STREAM, "0");
    }
}

#[test]
fn a_folder_stands_for_its_containers_too() {
    assert_eq!(
        nalyze("check containers --format json").exits(0).text().lines().count(),
        FILES.len()
    );
}

#[test]
fn other_tracks_are_named_and_can_be_chosen() {
    let listing = nalyze("info containers/two_programs.ts --format json").exits(0);
    assert!(listing.stderr.contains("track 257 (H.265 video, program 2)"), "{}", listing.stderr);
    assert_eq!(listing.json()["container"]["track"], 256);
    let second = nalyze("decode containers/two_programs.ts --track 0x101 -o -").exits(0);
    assert_reference_pictures(&second.stdout, "main/hash_crc.265", "0");
    nalyze("check containers/two_programs.ts --track 1").refuses("track 256");
    nalyze("check sample.265 --track 1").refuses("no container");
}

#[test]
fn a_media_segment_needs_its_initialization_segment() {
    let start = |bytes: &[u8]| bytes.windows(4).position(|name| name == b"moof").unwrap() - 4;
    let (_first, init) = copy_of("containers/fragmented.mp4", |bytes| bytes.truncate(start(bytes)));
    let (_second, media) =
        copy_of("containers/fragmented.mp4", |bytes| drop(bytes.drain(..start(bytes))));
    nalyze_with("check", &media).refuses("--init");
    Run::of(command("check --init").args([&init, &media])).exits(0);
    Run::of(command("check --init").args([&init, &media]).arg("-o").arg(&init))
        .refuses("it is an input");
}

#[test]
fn extract_and_repair_write_the_track_as_a_byte_stream() {
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("out.265");
    for file in FILES {
        for line in ["extract --ols 0", "repair", "repair --add-hrd"] {
            nalyze_with(&format!("{line} containers/{file} -o"), &output).exits(0);
            assert!(fs::read(&output).unwrap().starts_with(&[0, 0, 0, 1]));
            assert_reference_pictures(
                &nalyze_with("decode -o -", &output).exits(0).stdout,
                STREAM,
                "0",
            );
        }
    }
}

#[test]
fn a_trace_points_into_the_container() {
    for file in FILES.map(|file| format!("containers/{file}")) {
        let unit =
            nalyze(&format!("trace {file} --format json --access-unit 5 --nal-type SUFFIX_SEI"))
                .exits(0)
                .json();
        let offset = unit["byte_offset"].as_u64().unwrap() as usize;
        // The first byte of a header has nal_unit_type, here 40, above one bit of the layer.
        assert_eq!(fs::read(fixture(&file)).unwrap()[offset], 40 << 1);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_output_never_replaces_what_standard_input_is_redirected_from() {
    let (_folder, path) = copy_of("containers/live.mkv", |_| {});
    Run::of(command("decode - -o").arg(&path).stdin(File::open(&path).unwrap()))
        .refuses("it is an input");
}
