//! The research profile in each command.

use crate::{nalyze, nalyze_with};

#[test]
fn every_report_names_the_profile() {
    for format in ["text", "json", "ron", "html", "junit"] {
        let run = nalyze(&format!("check research/intra.265 --format {format}")).exits(0);
        assert!(run.text().replace('-', " ").contains("research profile"), "{format}");
    }
    assert!(nalyze("info research/intra.265").exits(0).text().contains("nalyze research"));
    assert!(
        nalyze("trace research/intra.265").exits(0).text().contains("bidirectional_modes_flag")
    );
}

#[test]
fn blocks_have_their_modes_and_steps() {
    let run = nalyze("blocks research/intra.265").exits(0);
    assert!(run.csv().iter().all(|row| row["intra_mode"].is_empty()));
    assert!(run.csv().iter().any(|row| row["research_mode"] == "9"));
    let run = nalyze("blocks research/pcm_sequence.265").exits(0);
    assert!(
        run.csv().iter().any(
            |row| [row["pcm"], row["pcm_luma_step"], row["pcm_chroma_step"]] == ["1", "3", "5"]
        )
    );
}

#[test]
fn the_preset_takes_fewer_bytes_than_its_baseline() {
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("source.y4m");
    nalyze_with("decode main/intra_all_modes.265 -o", &source).exits(0);
    let size = |preset| {
        nalyze_with(&format!("encode --preset {preset} --keyint 1 -o -"), &source)
            .exits(0)
            .stdout
            .len()
    };
    assert!(size("research") < size("research-baseline"));
}
