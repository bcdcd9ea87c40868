use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use image::{ImageBuffer, Luma, Rgb, Rgba};
use tempfile::TempDir;

use crate::{Run, command, fixture};

/// Two 4:2:0 pictures of 16x8.
const RAW: [u8; 2 * 192] = {
    let mut samples = [0; _];
    let mut i = 0;
    while i < samples.len() {
        samples[i] = (i * i / 7) as u8;
        i += 1;
    }
    samples
};

fn y4m(fields: &str, frame_line: &str) -> Vec<u8> {
    let frames = RAW.chunks(192).flat_map(|picture| [frame_line.as_bytes(), picture].concat());
    format!("YUV4MPEG2 {fields}\n").bytes().chain(frames).collect()
}

/// A folder to work in, with `in.y4m`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::Builder::new().prefix("nalyze видео 映像").tempdir().unwrap());
        folder.write("in.y4m", y4m("W16 H8 F25:1", "FRAME\n"));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn run(&self, line: &str) -> Run {
        Run::of(command(line).current_dir(self.0.path()))
    }

    fn encoded(&self, arguments: &str) -> Vec<u8> {
        self.run(&format!("encode {arguments} -o -")).exits(0).stdout
    }

    /// The planes that a nearly lossless encoding gives back.
    fn reconstructed(&self, arguments: &str) -> Vec<u8> {
        self.run(&format!("encode {arguments} --qp 0 -o out.265 --recon -")).exits(0).stdout
    }

    #[track_caller]
    fn refuses(&self, arguments: &str, cause: &str) {
        let files = || fs::read_dir(self.0.path()).unwrap().count();
        let before = files();
        self.run(&format!("encode {arguments} -o refused.265 --recon refused.yuv")).refuses(cause);
        assert_eq!(files(), before, "{arguments} left a file");
    }
}

#[test]
fn the_reconstruction_is_what_decode_gives() {
    let folder = Folder::new();
    for (preset, layer) in
        [("medium", 0), ("spatial", 0), ("spatial", 1), ("multiview --second-view in.y4m", 1)]
    {
        folder
            .run(&format!(
                "encode in.y4m --preset {preset} -o out.265 --recon r.y4m --recon-layer {layer}"
            ))
            .exits(0);
        let decoded = folder
            .run(&format!("decode out.265 --layer {layer} --format y4m -o -"))
            .exits(0)
            .stdout;
        assert_eq!(fs::read(folder.path("r.y4m")).unwrap(), decoded);
        folder.run("check out.265").exits(0);
    }
}

#[test]
fn every_way_to_give_the_same_pictures_makes_the_same_stream() {
    let folder = Folder::new();
    let expected = folder.encoded("in.y4m");
    let headers = [
        "H8 W16",
        "W16  H8 F25:1 Ip A0:0 C420jpeg XYSCSS=420JPEG",
        "W16 H8 F0:0 I? C420mpeg2\r",
        "W16 H8 C420paldv",
    ];
    for fields in headers {
        folder.write("other", y4m(fields, "FRAME Xnote\n"));
        assert_eq!(folder.encoded("other"), expected, "{fields}");
    }
    folder.write("in.yuv", RAW);
    assert_eq!(
        folder.encoded("in.yuv --size 16x8 --pixel-format yuv420p --frame-rate 25"),
        expected
    );
    let piped = Stdio::from(fs::File::open(folder.path("in.y4m")).unwrap());
    assert_eq!(Run::of(command("encode - -o -").stdin(piped)).exits(0).stdout, expected);
}

#[test]
fn frames_and_depth_follow_the_flags() {
    let folder = Folder::new();
    assert_eq!(folder.reconstructed("in.y4m --frames 1").len(), 192);
    folder.write("deep.yuv", [600u16.to_le_bytes(); 192].concat());
    assert_eq!(
        folder.reconstructed("deep.yuv --size 16x8 --pixel-format yuv420p10le"),
        [600u16.to_le_bytes(); 192].concat()
    );
}

#[test]
fn the_range_is_kept_and_a_conversion_is_told() {
    let folder = Folder::new();
    folder.write("in.y4m", y4m("W15 H8 XCOLORRANGE=FULL", "FRAME\n").split_at(40 + 184).0);
    let run = folder.run("encode in.y4m -o out.265").exits(0);
    assert!(run.stderr.contains("the pictures are 16x8"), "{}", run.stderr);
    let decoded = folder.run("decode out.265 --format y4m -o -").stdout;
    assert!(decoded.starts_with(b"YUV4MPEG2 W16 H8 F25:1 Ip A0:0 C420mpeg2 XCOLORRANGE=FULL\n"));
}

#[test]
fn images_are_taken_in_the_order_of_their_numbers_and_converted_to_bt709() {
    let folder = Folder::new();
    fs::create_dir(folder.path("images")).unwrap();
    ImageBuffer::from_pixel(8, 8, Rgb([255u8, 0, 0])).save(folder.path("images/2.png")).unwrap();
    ImageBuffer::from_pixel(8, 8, Luma([u16::MAX])).save(folder.path("images/9.png")).unwrap();
    ImageBuffer::from_pixel(8, 8, Rgba([255u8, 255, 255, 0]))
        .save(folder.path("images/10.png"))
        .unwrap();
    let planes = folder.reconstructed("images");
    let colours: Vec<_> =
        planes.chunks(96).map(|picture| [picture[0], picture[64], picture[80]]).collect();
    assert_eq!(colours, [[63, 102, 240], [235, 128, 128], [16, 128, 128]]);

    ImageBuffer::from_pixel(9, 8, Luma([0u8])).save(folder.path("images/11.png")).unwrap();
    folder.refuses("images", "11.png: it is 9x8");
}

#[test]
fn an_image_may_have_a_palette_with_a_transparent_entry() {
    let folder = Folder::new();
    // 8x8 at two bits a pixel: red above, and below a white that is transparent.
    fs::write(folder.path("palette.png"), include_bytes!("../data/palette.png")).unwrap();
    let planes = folder.reconstructed("palette.png");
    let found = [0, 64, 80, 63, 79, 95].map(|at| planes[at]);
    // QP 0 keeps a flat picture exactly, and one with an edge to within one.
    assert!(
        found.into_iter().zip([63, 102, 240, 16, 128, 128]).all(|(a, b)| a.abs_diff(b) <= 1),
        "{found:?}"
    );
}

#[test]
fn bad_input_is_refused_by_its_frame_or_field_and_leaves_nothing() {
    let folder = Folder::new();
    let whole = y4m("W16 H8", "FRAME\n");
    let inputs = [
        (whole[..whole.len() - 1].to_vec(), "frame 1: it ends after 191 of its 192 bytes"),
        (whole[..whole.len() - 195].to_vec(), "frame 1"),
        (y4m("W16 H4", "FRAME\n"), "frame 1"),
        (y4m("W16 H8 C411", "FRAME\n"), "C411"),
        (y4m("W16", "FRAME\n"), "field H"),
        (y4m("W4000000000 H4000000000", "FRAME\n"), "4000000000x4000000000"),
        (y4m("W8 H8 C420p10", "FRAME\n"), "frame 0: a sample is"),
        (b"YUV4MPEG2 W16 H8\n".to_vec(), "no picture"),
        (RAW.to_vec(), "--size"),
        (Vec::new(), "empty"),
    ];
    for (bytes, cause) in inputs {
        folder.write("bad", bytes);
        folder.refuses("bad", cause);
    }
    folder.write("bad.ron", "(\n    keyint: many,\n)");
    folder.refuses("in.y4m --config bad.ron", "bad.ron: line 2: keyint");
    folder.refuses("in.y4m --qp 52", "52 is outside 0 to 51");
    folder.refuses("in.y4m --bit-rate 1k", "cannot be met");
    folder.refuses("in.y4m --preset multiview", "--second-view");
    folder.run("encode in.y4m -o in.y4m").refuses("it is an input");
    folder.run("encode in.y4m -o same --recon ./same").refuses("the same file");
}

#[test]
fn a_configuration_may_be_saved_as_windows_does() {
    let folder = Folder::new();
    let utf16 = "\u{feff}(keyint: 1)\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [utf16, b"// caf\xe9\r\n(keyint: 1)\r\n".to_vec()] {
        folder.write("config.ron", bytes);
        assert_eq!(
            folder.encoded("in.y4m --config config.ron"),
            folder.encoded("in.y4m --preset intra")
        );
    }
}

#[test]
fn a_configuration_of_version_1_opens_whole() {
    let folder = Folder::new();
    folder.write("config.ron", include_bytes!("../data/encoder-config-1.ron"));
    folder.run("encode in.y4m --config config.ron -o out.265").exits(0);
    let report = folder.run("check out.265").exits(1);
    for text in [
        "Layer 2",
        "10-bit",
        "OLS 3",
        "TemporalId <= 1",
        "CBR 512 kbit/s, CPB 256 kbit",
        "hash.mismatch",
    ] {
        assert!(report.text().contains(text), "{text}: {}", report.text());
    }
}

/// Encodes the pictures of `fixtures/sample.265` by a recipe, which must give the stored sample.
/// Gives the failed tests.
fn replay(sample: &str) -> Vec<String> {
    let folder = Folder::new();
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/samples");
    Run::of(command("decode -o").arg(folder.path("in.y4m")).arg(fixture("sample.265"))).exits(0);
    fs::copy(samples.join(sample).with_extension("ron"), folder.path("recipe.ron")).unwrap();
    let stored = fs::read(samples.join(sample)).unwrap();
    assert!(
        folder.encoded("in.y4m --config recipe.ron") == stored,
        "make {sample} again, as docs/encoder.md says"
    );

    folder.write("sample.265", stored);
    let blocks = folder.run("blocks sample.265 --picture 0");
    let blocks = blocks.csv();
    assert!(
        blocks.iter().any(|block| block["pcm"] == "1")
            && blocks.iter().any(|block| block["qp"] != blocks[0]["qp"])
    );
    let report = folder.run("check sample.265 --format json").json();
    assert_eq!(report["findings"], serde_json::json!([]));
    let failed =
        report["tests"].as_array().unwrap().iter().filter(|test| test["verdict"] != "passes");
    failed.map(|test| test["kind"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn the_sample_comes_from_its_recipe_and_passes() {
    assert_eq!(replay("sample.265"), [""; 0]);
}

#[test]
fn the_failing_sample_comes_from_its_recipe_and_fails_one_test() {
    assert_eq!(replay("failing.265"), ["vps-extension"]);
}
