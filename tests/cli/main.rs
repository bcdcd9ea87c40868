//! The command line, run as a user runs it, on the fixtures.

mod blocks;
mod causes;
mod check;
mod compare;
mod containers;
mod decode;
mod dsc;
mod encode;
mod files;
mod listings;
mod render;
mod repair;
mod research;
mod rules;
mod schema;

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use md5::{Digest, Md5};

/// The binary, in the folder of the fixtures and without a display. `line` is split at spaces.
fn command(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_nalyze"));
    command.current_dir(fixture("")).args(line.split_whitespace());
    for name in ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"] {
        command.env_remove(name);
    }
    command
}

fn nalyze(line: &str) -> Run {
    Run::of(&mut command(line))
}

/// The same with a last argument that may hold spaces.
fn nalyze_with(line: &str, path: impl AsRef<OsStr>) -> Run {
    Run::of(command(line).arg(path))
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name)
}

struct Run {
    status: Option<i32>,
    stdout: Vec<u8>,
    stderr: String,
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            status: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        self
    }

    /// Asserts the way of every refusal: status 2, no result, and one line that names the cause.
    #[track_caller]
    fn refuses(self, cause: &str) {
        let run = self.exits(2);
        assert!(run.stdout.is_empty(), "{}", run.text());
        assert!(run.stderr.contains(cause) && run.stderr.lines().count() == 1, "{}", run.stderr);
    }

    fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }

    fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }

    fn csv(&self) -> Vec<HashMap<&str, &str>> {
        table(self.text(), ',')
    }
}

fn table(text: &str, separator: char) -> Vec<HashMap<&str, &str>> {
    let mut lines = text.lines().map(|line| line.split(separator).collect::<Vec<_>>());
    let header = lines.next().unwrap();
    let mut rows = Vec::new();
    for cells in lines {
        assert_eq!(cells.len(), header.len());
        rows.push(header.iter().copied().zip(cells).collect());
    }
    rows
}

/// Asserts that `pictures` are those that the reference decoder gives for a layer of a fixture.
#[track_caller]
fn assert_reference_pictures(pictures: &[u8], file: &str, layer: &str) {
    let rows = table(include_str!("../../fixtures/expected.tsv"), '\t');
    let expected =
        rows.iter().find(|row| row["file"] == file && row["layer"] == layer).unwrap()["md5"];
    let md5: String = Md5::digest(pictures).iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(md5, expected);
}

/// A copy of a fixture, changed by `edit`, in a folder of its own.
fn copy_of(name: &str, edit: impl FnOnce(&mut Vec<u8>)) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let mut bytes = std::fs::read(fixture(name)).unwrap();
    edit(&mut bytes);
    let path = folder.path().join("copy.265");
    std::fs::write(&path, bytes).unwrap();
    (folder, path)
}
