//! Writes results so that an input is never overwritten, and a failure leaves no partial file.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};
use tempfile::TempPath;

use crate::source::is_stdin;

const BUFFER_BYTES: usize = 1 << 16;

/// Standard output, or a file. A file appears, or is replaced, only when [`Destination::finish`]
/// succeeds.
pub struct Destination {
    writer: BufWriter<Box<dyn Write>>,
    name: String,
    part: Option<PartFile>,
}

impl Destination {
    pub fn stdout() -> Self {
        Self::new(Box::new(io::stdout()), "standard output".to_owned(), None)
    }

    /// Refuses a `path` that leads to one of `inputs`.
    pub fn create(path: &Path, inputs: &[&Path]) -> Result<Self> {
        let name = path.display().to_string();
        let (file, part) = open(path, inputs).with_context(|| format!("cannot write {name}"))?;
        Ok(Self::new(Box::new(file), name, part))
    }

    fn new(writer: Box<dyn Write>, name: String, part: Option<PartFile>) -> Self {
        Self { writer: BufWriter::with_capacity(BUFFER_BYTES, writer), name, part }
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        match (&self.part, &other.part) {
            (Some(ours), Some(theirs)) => ours.target == theirs.target,
            _ => self.name == other.name,
        }
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        let Self { writer, name, part } = self;
        drop(writer);
        if let Some(part) = part {
            part.publish().with_context(|| format!("cannot write {name}"))?;
        }
        Ok(())
    }

    /// Adds the name to an error. It keeps the kind, which tells a closed pipe from a failure.
    fn named(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| self.named(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| self.named(error))
    }
}

fn open(path: &Path, inputs: &[&Path]) -> Result<(File, Option<PartFile>)> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        // A device or a named pipe must be written to, not replaced.
        return Ok((File::options().write(true).open(path)?, None));
    }

    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    ensure!(!inputs.iter().any(|input| leads_to(input, &target)), "it is an input");
    let permissions = existing.map(|metadata| metadata.permissions());
    ensure!(!permissions.as_ref().is_some_and(Permissions::readonly), "it is read-only");

    let (file, part) = PartFile::create(target)?;
    if let Some(permissions) = permissions {
        file.set_permissions(permissions)?;
    }
    Ok((file, Some(part)))
}

fn leads_to(input: &Path, target: &Path) -> bool {
    // Standard input may be redirected from the very file.
    let input = if is_stdin(input) { Path::new("/dev/stdin") } else { input };
    fs::canonicalize(input).is_ok_and(|input| input == target)
}

/// A file that is being written beside its target. Dropping it deletes it.
struct PartFile {
    path: PathBuf,
    target: PathBuf,
}

impl PartFile {
    fn create(target: PathBuf) -> Result<(File, Self)> {
        let folder = target.parent().context("it names no file")?;
        #[cfg(unix)]
        delete_part_files_on_interrupt();

        // The list is locked first, so that no signal finds a file that is not on it yet.
        let mut listed = part_files();
        let create_new = |path: &Path| File::options().write(true).create_new(true).open(path);
        let mut builder = tempfile::Builder::new();
        builder.prefix("nalyze-").suffix(".part");
        let (file, temporary) = builder.make_in(folder, create_new)?.into_parts();
        let path = temporary.to_path_buf();
        listed.push(temporary);
        Ok((file, Self { path, target }))
    }

    fn publish(self) -> io::Result<()> {
        fs::rename(&self.path, &self.target)
    }
}

impl Drop for PartFile {
    fn drop(&mut self) {
        part_files().retain(|path| **path != self.path);
    }
}

/// The unfinished files, where a signal can reach them. An entry deletes its file when it leaves
/// the list.
fn part_files() -> MutexGuard<'static, Vec<TempPath>> {
    static PART_FILES: Mutex<Vec<TempPath>> = Mutex::new(Vec::new());
    PART_FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A signal runs no destructors, and an interrupted `decode` would leave gigabytes behind.
#[cfg(unix)]
fn delete_part_files_on_interrupt() {
    use signal_hook::consts::{SIGINT, SIGTERM};

    static WATCH: std::sync::Once = std::sync::Once::new();
    WATCH.call_once(|| {
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else {
            return;
        };
        std::thread::spawn(move || {
            for signal in signals.forever() {
                // The lock is kept, so that no new file appears before the process ends.
                let mut listed = part_files();
                listed.clear();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    });
}
