//! Where a stream comes from.

use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use nalyze_codec::{OpenOptions, Progress, Stream};

const SAMPLE: &[u8] = include_bytes!("../assets/samples/sample.265");
const FAILING_SAMPLE: &[u8] = include_bytes!("../assets/samples/failing.265");

/// A stream that can be opened.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// The stream that is built into the program.
    Sample,
    /// A variant of it that fails the VPS-extension test.
    FailingSample,
    /// A file, or standard input if the path is `-`.
    File {
        /// The stream.
        path: PathBuf,
        /// The raw or Y4M pictures of its external base layer.
        base_layer: Option<PathBuf>,
        /// The track and the initialization segment, if it is a container.
        options: OpenOptions,
    },
}

pub(crate) fn is_stdin(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdin")
}

fn read_stdin(options: &OpenOptions, progress: &Progress) -> Result<Stream> {
    ensure!(!io::stdin().is_terminal(), "it is a terminal: pipe a stream into it, or name a file");
    Ok(Stream::from_reader("-", io::stdin().lock(), options, progress)?)
}

impl Source {
    /// The first H.265 track of a file that needs no other.
    pub fn file(path: PathBuf) -> Self {
        Self::File { path, base_layer: None, options: OpenOptions::default() }
    }

    /// An error begins with the name of the file at fault.
    pub(crate) fn open(&self, progress: &Progress) -> Result<Stream> {
        let (path, base_layer, options) = match self {
            Self::Sample => return Ok(Stream::from_bytes("sample.265", SAMPLE)?),
            Self::FailingSample => return Ok(Stream::from_bytes("failing.265", FAILING_SAMPLE)?),
            Self::File { path, base_layer, options } => (path, base_layer, options),
        };
        let stream = if is_stdin(path) {
            read_stdin(options, progress).context("standard input")?
        } else {
            Stream::open_with(path, options, progress)
                .with_context(|| path.display().to_string())?
        };
        match base_layer {
            Some(base) => stream.with_base_layer(base).with_context(|| base.display().to_string()),
            None => Ok(stream),
        }
    }

    /// The start of a file that is too long to be read at once. It opens quickly, to be shown in
    /// the meantime.
    pub fn start(&self) -> Option<Self> {
        const LONG_BYTES: u64 = 1 << 27;
        const ACCESS_UNITS: usize = 32;

        let Self::File { path, base_layer: None, options } = self else { return None };
        let is_long = path.metadata().is_ok_and(|metadata| metadata.len() > LONG_BYTES);
        if is_stdin(path) || !is_long {
            return None;
        }
        let mut options = options.clone();
        options.access_units = NonZeroUsize::new(ACCESS_UNITS);
        Some(Self::File { path: path.clone(), base_layer: None, options })
    }

    /// The files that it reads, the stream first.
    pub(crate) fn paths(&self) -> Vec<&Path> {
        let Self::File { path, base_layer, options } = self else { return Vec::new() };
        let paths = [Some(path), base_layer.as_ref(), options.init_segment.as_ref()];
        paths.into_iter().flatten().map(PathBuf::as_path).collect()
    }
}
