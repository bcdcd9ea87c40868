//! The reasons why work cannot go on. A violation of the standard is a [`crate::Finding`], not an
//! error.

/// Why a file could not be analyzed, or a request could not be served.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is too broken to work with.
    #[error("{0}")]
    Malformed(String),
    /// The input is something that nalyze does not read.
    #[error("{0}")]
    Unsupported(String),
    /// The input is larger than nalyze accepts.
    #[error("{0}")]
    Limit(String),
    /// The caller asked for a layer, picture or test that the stream does not have.
    #[error("{0}")]
    NotFound(String),
    /// [`crate::Progress::cancel`] was called.
    #[error("cancelled")]
    Cancelled,
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

/// The result of work that can fail with an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;
