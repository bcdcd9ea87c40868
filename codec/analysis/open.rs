//! Opening a stream: from a file, a reader or memory.

use std::borrow::Cow;
use std::io::Read;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::codec::CodecOpener;
use super::{Stream, dsc, h265};
use crate::container::{ByteSource, Input};
use crate::error::{Error, Result};
use crate::ids::TrackId;
use crate::progress::Progress;

/// The first codec that recognizes a file gets it.
const CODECS: &[CodecOpener] = &[dsc::OPENER, h265::OPENER];

/// What to read of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct OpenOptions {
    /// The track of a container to read; by default its first H.265 track.
    pub track: Option<TrackId>,
    /// The initialization segment, for MP4 fragments that come without theirs.
    pub init_segment: Option<PathBuf>,
    /// Reads only this many access units, to show the start of a long file at once.
    /// [`Stream::is_partial`] tells whether there are more.
    pub access_units: Option<NonZeroUsize>,
}

impl Stream {
    /// Opens a byte stream (Annex B), MP4, QuickTime, Matroska, MPEG-TS or DSC file, whatever its
    /// name, and reads its headers. A damaged stream opens; a file with neither H.265 nor DSC does
    /// not.
    pub fn open(path: impl AsRef<Path>, progress: &Progress) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default(), progress)
    }

    /// As [`Self::open`], with a choice of what to read.
    pub fn open_with(
        path: impl AsRef<Path>,
        options: &OpenOptions,
        progress: &Progress,
    ) -> Result<Self> {
        let path = path.as_ref();
        Self::from_source(path.display().to_string(), ByteSource::open(path)?, options, progress)
    }

    /// As [`Self::open_with`], for a pipe. All of it is first copied to a temporary file. Reports
    /// call it `name`.
    pub fn from_reader(
        name: impl Into<String>,
        reader: impl Read,
        options: &OpenOptions,
        progress: &Progress,
    ) -> Result<Self> {
        Self::from_source(name.into(), ByteSource::spool(reader, progress)?, options, progress)
    }

    /// As [`Self::open`], for a file in memory. Reports call it `name`.
    pub fn from_bytes(
        name: impl Into<String>,
        bytes: impl Into<Cow<'static, [u8]>>,
    ) -> Result<Self> {
        let source = ByteSource::Memory(bytes.into());
        Self::from_source(name.into(), source, &OpenOptions::default(), &Progress::default())
    }

    fn from_source(
        name: String,
        source: ByteSource,
        options: &OpenOptions,
        progress: &Progress,
    ) -> Result<Self> {
        let init = options.init_segment.as_deref().map(open_init_segment).transpose()?;
        for codec in CODECS {
            if (codec.recognizes)(&source)? {
                let opened = (codec.open)(Input { source, init }, options, progress)?;
                return Ok(Self::new(name, opened));
            }
        }
        Err(Error::Unsupported("this file has no codec that nalyze reads".into()))
    }

    /// Whether [`OpenOptions::access_units`] has left a part of the file unread.
    pub fn is_partial(&self) -> bool {
        self.codec.is_partial()
    }
}

/// The error names the file, as the caller would otherwise blame the main one.
fn open_init_segment(path: &Path) -> Result<ByteSource> {
    ByteSource::open(path).map_err(|error| Error::NotFound(format!("{}: {error}", path.display())))
}
