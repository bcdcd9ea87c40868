//! Each command, on VESA DSC.

use std::path::Path;

use crate::{Run, command, copy_of, fixture, nalyze, nalyze_with};

const RGB: &str = "dsc/v12_rgb_8.dsc";

/// Runs a command in a folder that has the fixtures' source as `in.png`.
fn in_folder(folder: &Path, line: &str) -> Run {
    std::fs::copy(fixture("dsc/source.png"), folder.join("in.png")).unwrap();
    Run::of(command(line).current_dir(folder))
}

#[test]
fn a_report_names_the_standard_and_the_fault() {
    let report = nalyze(&format!("check {RGB} --format json")).exits(0).json();
    assert_eq!(
        (report["standard"].as_str(), report["verdict"].as_str()),
        (Some("DSC"), Some("conforms"))
    );
    assert!(
        nalyze(&format!("check {RGB}"))
            .text()
            .contains("118x60 8-bit, DSC 1.2, RGB, 8 bits a pixel, CBR, 4 slices")
    );

    let (_folder, path) = copy_of(RGB, |bytes| bytes[16..18].fill(0));
    let text = nalyze_with("check", &path).exits(1);
    assert!(
        text.text().contains("dsc.size (byte 16") && text.text().contains("slice_width is 0"),
        "{}",
        text.text()
    );
    assert!(
        nalyze_with("check --format html", &path)
            .exits(1)
            .text()
            .contains("DSC conformance report")
    );
    assert!(nalyze_with("trace", &path).exits(0).text().contains("slice_width = 0"));
    nalyze_with("decode", &path).refuses("slice_width is 0");
}

#[test]
fn the_dsc_files_of_a_folder_are_checked() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(fixture(RGB), folder.path().join("picture.DSC")).unwrap();
    let run = nalyze_with("check --format json", folder.path()).exits(0);
    assert_eq!(run.json()["standard"], "DSC");
    assert_eq!(run.stderr, "");
}

#[test]
fn a_truncated_file_gives_its_picture_and_says_so() {
    let (_folder, path) = copy_of(RGB, |bytes| bytes.truncate(5000));
    let run = nalyze_with("decode -o -", &path).exits(1);
    assert!(
        run.stdout.len() == 118 * 60 * 3 && run.stderr.contains("dsc.truncated"),
        "{}",
        run.stderr
    );
}

#[test]
fn listings_show_the_parameters_the_groups_and_the_buffers() {
    let info = nalyze("info dsc/v12_native420_8.dsc --format json").exits(0).json();
    assert_eq!(
        (info["dsc"]["sampling"].as_str(), info["dsc"]["bits_per_pixel"].as_f64()),
        (Some("native420"), Some(6.))
    );
    assert!(nalyze(&format!("trace {RGB}")).exits(0).text().contains("range_bpg_offset[14] = -12"));
    let groups = nalyze(&format!("blocks {RGB}")).exits(0);
    let buffers = nalyze(&format!("hrd {RGB}")).exits(0);
    let groups = groups.csv();
    let buffers = buffers.csv();
    // The lower slices overhang the picture by four lines.
    assert_eq!((groups.len(), buffers.len(), buffers[20 * 32]["slice"]), (40 * 60, 40 * 64, "1"));
    assert_eq!((groups[0]["bits"], groups[19]["width"]), (buffers[0]["fullness_bits"], "2"));
    assert!(nalyze(&format!("stats {RGB}")).exits(0).text().contains("Prediction,history,"));
}

#[test]
fn what_is_for_h265_is_refused() {
    for (line, cause) in [
        ("repair -o -", "cannot be repaired"),
        ("extract --ols 0 -o -", "this is a DSC picture"),
        ("hrd --buffer dpb", "this is a DSC picture"),
        ("hrd --curve", "this is a DSC picture"),
        ("check --bit-rate 1M", "this is a DSC picture"),
        ("decode --layer 1", "no layer 1"),
        ("decode --verify-hashes", "has no hash"),
        ("decode --format y4m -o -", "Y4M cannot hold RGB"),
        ("render --overlay motion -o -", "a DSC picture has qp"),
        ("render --stage residual -o -", "only the final one"),
    ] {
        nalyze_with(line, RGB).refuses(cause);
    }
    nalyze("decode sample.265 --format png -o -").refuses("PNG is for DSC");
    nalyze("compare dsc/v11_ycbcr444_8.dsc dsc/source.png").refuses("one side is RGB");
}

#[test]
fn rgb_goes_to_png_without_loss() {
    let folder = tempfile::tempdir().unwrap();
    for name in [RGB, "dsc/v11_rgb_12.dsc", "dsc/v12_rgb_16.dsc"] {
        let png = folder.path().join("out.png");
        nalyze_with(&format!("decode {name} -o"), &png).exits(0);
        assert!(
            nalyze_with(&format!("compare --exact {name}"), &png)
                .exits(0)
                .text()
                .contains("RGB identical")
        );
    }
}

#[test]
fn each_overlay_changes_the_picture() {
    let render = |flags: &str| {
        nalyze(&format!("render {RGB} --scale 1 --no-legend -o - {flags}")).exits(0).stdout
    };
    let mut all = ["", "--overlay qp", "--overlay mode", "--overlay flatness", "--overlay slices"]
        .map(render);
    all.sort();
    assert!(all.windows(2).all(|pair| pair[0] != pair[1]));
}

#[test]
fn an_image_is_encoded_as_well_as_by_the_reference() {
    let folder = tempfile::tempdir().unwrap();
    let psnr = |run: Run| run.text().split("RGB ").nth(1).unwrap()[..5].parse::<f64>().unwrap();
    let reference = psnr(nalyze(&format!("compare {RGB} dsc/source.png")).exits(0));
    in_folder(folder.path(), "encode in.png -o out.dsc --bpp 8 --slice 59x32").exits(0);
    in_folder(folder.path(), "check out.dsc").exits(0);
    let own = psnr(in_folder(folder.path(), "compare out.dsc in.png").exits(0));
    assert!(own > reference - 0.1, "{own} against {reference}");
    let other =
        in_folder(folder.path(), "encode in.png -o - --bpp 8 --slice 59x32 --flatness complexity")
            .exits(0);
    assert!(
        other.stdout.starts_with(b"DSCF")
            && other.stdout != std::fs::read(folder.path().join("out.dsc")).unwrap()
    );
}

#[test]
fn y4m_keeps_its_sampling() {
    let folder = tempfile::tempdir().unwrap();
    for (name, flags, told) in [
        ("v12_native420_12", "", "native 4:2:0, 6 bits a pixel, CBR"),
        ("v12_native422_10", "--vbr", "native 4:2:2, 7 bits a pixel, VBR"),
        ("v12_native422_10", "--dsc-version 1.1 --bpp 9.5", "DSC 1.1, simple 4:2:2, 9.5 bits"),
    ] {
        nalyze_with(&format!("decode dsc/{name}.dsc -o"), folder.path().join("in.y4m")).exits(0);
        let run = in_folder(folder.path(), &format!("encode in.y4m -o out.dsc {flags}")).exits(0);
        assert!(run.stderr.contains(told), "{}", run.stderr);
        assert!(in_folder(folder.path(), "compare out.dsc in.y4m").exits(0).text().contains("Cr "));
    }
}

#[test]
fn a_wrong_setting_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    for (line, cause) in [
        ("in.png -o out.dsc --bpp 3", "bits_per_pixel is 3"),
        ("in.png -o out.dsc --qp 20", "--qp is for H.265"),
        ("in.png -o out.265 --vbr", "a setting is for DSC"),
        ("in.png in.png -o out.dsc", "--frames 1"),
        ("in.png -o out.dsc --flatness-thresholds 1,2,3,4", "needs --flatness complexity"),
    ] {
        in_folder(folder.path(), &format!("encode {line}")).refuses(cause);
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
