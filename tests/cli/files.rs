//! What every command does with bad input and with its output.

use std::fs;
use std::path::Path;
use std::process::Stdio;

use crate::{Run, command, copy_of, fixture, nalyze, nalyze_with};

const WRITERS: [&str; 6] = ["check", "decode", "hrd", "blocks", "render", "extract --ols 0"];

fn files_in(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

#[test]
fn a_file_that_is_not_h265_gives_one_line_and_no_output() {
    let (folder, empty) = copy_of("sample.265", Vec::clear);
    for line in ["info", "trace"] {
        nalyze(&format!("{line} README.md")).refuses("nalyze: README.md: ");
    }
    for line in WRITERS {
        nalyze_with(&format!("{line} README.md -o"), folder.path().join("result"))
            .refuses("nalyze: README.md: ");
    }
    nalyze_with("check", empty).refuses("empty");
    nalyze("info main").refuses("folder");
    assert_eq!(files_in(folder.path()), 1);
}

#[test]
fn an_output_never_replaces_an_input() {
    let (folder, path) = copy_of("main/pcm.265", |_| {});
    let mut names = vec![folder.path().join(".").join("copy.265")];
    #[cfg(unix)]
    {
        names.push(folder.path().join("link"));
        std::os::unix::fs::symlink(&path, &names[1]).unwrap();
    }
    for line in WRITERS {
        for name in &names {
            Run::of(command(line).arg(&path).arg("-o").arg(name)).refuses("it is an input");
        }
    }
    Run::of(command("decode shvc/external_base.265 --base-layer").arg(&path).arg("-o").arg(&path))
        .refuses("an input");
    assert_eq!(fs::read(path).unwrap(), fs::read(fixture("main/pcm.265")).unwrap());
}

#[test]
fn a_failure_halfway_leaves_the_old_file_and_nothing_else() {
    let other_size = fs::read(fixture("main/low_delay_p.265")).unwrap();
    let (folder, path) = copy_of("main/pcm.265", |bytes| bytes.extend(other_size));
    let output = folder.path().join("old.y4m");
    fs::write(&output, "old").unwrap();
    Run::of(command("decode -o").arg(&output).arg(path))
        .refuses("Y4M cannot hold pictures that change their size");
    assert_eq!((fs::read_to_string(output).unwrap().as_str(), files_in(folder.path())), ("old", 2));
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_verdict() {
    for (line, status) in [
        ("check hrd/vbr.265 hrd/starved.265", 1),
        ("check hrd/starved.265 --format ron", 1),
        ("info sample.265", 0),
        ("trace sample.265 --format json", 0),
        ("decode sample.265 -o -", 0),
        ("hrd sample.265", 0),
        ("blocks sample.265", 0),
        ("render sample.265 -o -", 0),
        ("extract sample.265 --ols 0 -o -", 0),
    ] {
        let (_, writer) = std::io::pipe().unwrap();
        assert_eq!(
            Run::of(command(line).stdout(Stdio::from(writer))).exits(status).stderr,
            "",
            "{line}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_device_is_written_to_and_its_failure_is_told() {
    assert_eq!(nalyze("decode main/pcm.265 -o /dev/null").exits(0).stderr, "");
    nalyze("check hrd/vbr.265 -o /dev/full").refuses("cannot write /dev/full");
}

#[cfg(unix)]
#[test]
fn an_interrupted_command_leaves_no_file() {
    let (folder, path) = copy_of("sample.265", |bytes| *bytes = bytes.repeat(200));
    let mut child =
        command("check -o").arg(folder.path().join("report")).arg(path).spawn().unwrap();
    while files_in(folder.path()) == 1 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    std::process::Command::new("sh")
        .arg("-c")
        .arg(format!("kill {}", child.id()))
        .status()
        .unwrap();
    assert_eq!((child.wait().unwrap().code(), files_in(folder.path())), (None, 1));
}
