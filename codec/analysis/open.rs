//! Opening a stream: from a file, a reader or memory.

use std::borrow::Cow;
use std::io::Read;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Stream;
use crate::container::{Input, Source};
use crate::error::{Error, Result};
use crate::h265::index::Index;
use crate::ids::TrackId;
use crate::progress::Progress;

/// What to read of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct OpenOptions {
    /// By default the first H.265 track of a container.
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

    /// The same, with a choice of what to read.
    pub fn open_with(
        path: impl AsRef<Path>,
        options: &OpenOptions,
        progress: &Progress,
    ) -> Result<Self> {
        let path = path.as_ref();
        Self::new(path.display().to_string(), Source::open(path)?, options, progress)
    }

    /// The same for a pipe, which reports call `name`. It is first copied to a temporary file, to
    /// its end.
    pub fn from_reader(
        name: impl Into<String>,
        reader: impl Read,
        options: &OpenOptions,
        progress: &Progress,
    ) -> Result<Self> {
        Self::new(name.into(), Source::spool(reader, progress)?, options, progress)
    }

    /// The same for a file in memory.
    pub fn from_bytes(
        name: impl Into<String>,
        bytes: impl Into<Cow<'static, [u8]>>,
    ) -> Result<Self> {
        Self::new(
            name.into(),
            Source::Memory(bytes.into()),
            &OpenOptions::default(),
            &Progress::default(),
        )
    }

    fn new(
        name: String,
        source: Source,
        options: &OpenOptions,
        progress: &Progress,
    ) -> Result<Self> {
        let open_init = |path: &Path| {
            Source::open(path)
                .map_err(|error| Error::NotFound(format!("{}: {error}", path.display())))
        };
        let input =
            Input { source, init: options.init_segment.as_deref().map(open_init).transpose()? };
        let dsc = crate::dsc::File::open(&input.source)?.map(Arc::new);
        let index = match dsc {
            None => Index::build(
                input,
                options.track,
                options.access_units.map(NonZeroUsize::get),
                progress,
            )?,
            Some(_) if options.track.is_none() && input.init.is_none() => {
                super::dsc::empty_index(input)
            }
            Some(_) => {
                return Err(Error::NotFound(
                    "this is a DSC picture, which has no tracks or segments".into(),
                ));
            }
        };
        Ok(Self { name, index: Arc::new(index), base: None, suite: Arc::default(), dsc })
    }

    /// Another version of this stream, with the same name, external base layer and container
    /// timing.
    pub(crate) fn with_source(&self, source: Source, progress: &Progress) -> Result<Self> {
        let index = Index {
            container_rate: self.index.container_rate,
            ..Index::build(source.into(), None, None, progress)?
        };
        Ok(Self { index: Arc::new(index), suite: Arc::default(), ..self.clone() })
    }

    /// Whether [`OpenOptions::access_units`] has left a part of the file unread.
    pub fn is_partial(&self) -> bool {
        self.index.is_partial
    }
}
