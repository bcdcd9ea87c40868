//! Writes results so that an input is never overwritten, and a failure leaves no partial file.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};
use tempfile::TempPath;

use crate::source::is_stdin;

const BUFFER_BYTES: usize = 1 << 16;

/// A destination. A file appears, or is replaced, only when [`Output::finish`] succeeds.
pub struct Output {
    writer: BufWriter<Box<dyn Write>>,
    name: String,
    draft: Option<Draft>,
}

impl Output {
    pub fn stdout() -> Self {
        Self::new(Box::new(io::stdout()), "standard output".to_owned(), None)
    }

    /// Refuses a `path` that leads to one of `inputs`.
    pub fn create(path: &Path, inputs: &[&Path]) -> Result<Self> {
        let name = path.display().to_string();
        let (file, draft) = open(path, inputs).with_context(|| format!("cannot write {name}"))?;
        Ok(Self::new(Box::new(file), name, draft))
    }

    fn new(writer: Box<dyn Write>, name: String, draft: Option<Draft>) -> Self {
        Self { writer: BufWriter::with_capacity(BUFFER_BYTES, writer), name, draft }
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        match (&self.draft, &other.draft) {
            (Some(ours), Some(theirs)) => ours.target == theirs.target,
            _ => self.name == other.name,
        }
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        let Self { writer, name, draft } = self;
        drop(writer);
        draft.map_or(Ok(()), Draft::publish).with_context(|| format!("cannot write {name}"))
    }

    /// Keeps the kind, by which a closed pipe is told from a failure.
    fn named(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| self.named(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| self.named(error))
    }
}

fn open(path: &Path, inputs: &[&Path]) -> Result<(File, Option<Draft>)> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|it| !it.is_file()) {
        // A device or a named pipe must be written to, not replaced.
        return Ok((File::options().write(true).open(path)?, None));
    }
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    // Standard input may be redirected from the very file.
    let mut inputs =
        inputs.iter().map(|&input| if is_stdin(input) { Path::new("/dev/stdin") } else { input });
    let is_input = inputs.any(|input| fs::canonicalize(input).is_ok_and(|input| input == target));
    ensure!(!is_input, "it is an input");
    ensure!(!existing.as_ref().is_some_and(|it| it.permissions().readonly()), "it is read-only");

    let folder = target.parent().context("it names no file")?;
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    #[cfg(unix)]
    discard_drafts_on_interrupt();
    let mut drafts = drafts();
    let (file, path) = tempfile::Builder::new()
        .prefix("nalyze-")
        .suffix(".part")
        .make_in(folder, create)?
        .into_parts();
    if let Some(existing) = existing {
        file.set_permissions(existing.permissions())?;
    }
    let draft = Draft { path: path.to_path_buf(), target };
    drafts.push(path);
    Ok((file, Some(draft)))
}

/// A file that is being written beside its target. Dropping it deletes it.
struct Draft {
    path: PathBuf,
    target: PathBuf,
}

impl Draft {
    fn publish(self) -> io::Result<()> {
        fs::rename(&self.path, &self.target)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        drafts().retain(|path| **path != self.path);
    }
}

/// The unfinished files, where a signal can reach them. An entry deletes its file when it leaves
/// the list.
fn drafts() -> MutexGuard<'static, Vec<TempPath>> {
    static DRAFTS: Mutex<Vec<TempPath>> = Mutex::new(Vec::new());
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A signal runs no destructors, and an interrupted `decode` would leave gigabytes behind.
#[cfg(unix)]
fn discard_drafts_on_interrupt() {
    use signal_hook::consts::{SIGINT, SIGTERM};

    static WATCH: std::sync::Once = std::sync::Once::new();
    WATCH.call_once(|| {
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else {
            return;
        };
        std::thread::spawn(move || {
            for signal in signals.forever() {
                let mut drafts = drafts();
                drafts.clear();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    });
}
