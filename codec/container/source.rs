//! Bytes that are read by position. A file is not mapped, since a mapped file that shrinks kills
//! the process.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::progress::Progress;

/// How much is copied at a time.
const STEP_BYTES: u64 = 1 << 20;

#[derive(Debug)]
pub(crate) enum ByteSource {
    File { file: File, len: u64 },
    Memory(Cow<'static, [u8]>),
}

#[cfg(unix)]
fn read_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(not(unix))]
fn read_at(mut file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    // The threads share the position of a file.
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    file.read_exact(buffer)
}

impl ByteSource {
    pub fn open(path: &Path) -> Result<Self> {
        // Asked before opening, which would wait for ever on a pipe that nobody writes to.
        let metadata = std::fs::metadata(path)?;
        if !metadata.is_file() {
            let kind = if metadata.is_dir() { "a folder" } else { "a pipe or a device" };
            return Err(Error::Unsupported(format!("this is {kind}, not a file")));
        }
        Ok(Self::File { file: File::open(path)?, len: metadata.len() })
    }

    /// Copies all of `reader` to a file that has no name, and goes when it is dropped.
    pub fn spool(mut reader: impl Read, progress: &Progress) -> Result<Self> {
        let about_copy = |error: io::Error| {
            io::Error::other(format!("cannot copy it to a temporary file: {error}"))
        };
        let mut file = tempfile::tempfile().map_err(about_copy)?;
        let mut len = 0;
        loop {
            let mut piece = reader.by_ref().take(STEP_BYTES);
            let copied = io::copy(&mut piece, &mut file).map_err(about_copy)?;
            if copied == 0 {
                break;
            }
            progress.step(0, 1)?;
            len += copied;
        }
        Ok(Self::File { file, len })
    }

    pub fn len(&self) -> u64 {
        match self {
            Self::File { len, .. } => *len,
            Self::Memory(bytes) => bytes.len() as u64,
        }
    }

    /// Fills `buffer` from `offset`.
    pub fn read_into(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let outcome = match self {
            Self::File { file, .. } => read_at(file, offset, buffer),
            Self::Memory(bytes) => {
                bytes.get(offset as usize..).unwrap_or_default().read_exact(buffer)
            }
        };
        outcome.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                io::Error::other("the file has become shorter since it was opened").into()
            }
            _ => error.into(),
        })
    }

    pub fn read(&self, offset: u64, len: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        self.read_into(offset, &mut bytes)?;
        Ok(bytes)
    }

    /// Writes the first `len` bytes.
    pub fn copy(&self, len: u64, output: &mut impl Write) -> Result<()> {
        for offset in (0..len).step_by(STEP_BYTES as usize) {
            output.write_all(&self.read(offset, STEP_BYTES.min(len - offset) as usize)?)?;
        }
        Ok(())
    }

    /// The first `len` bytes, or all if there are fewer.
    pub fn head(&self, len: usize) -> Result<Vec<u8>> {
        self.read(0, self.len().min(len as u64) as usize)
    }
}
