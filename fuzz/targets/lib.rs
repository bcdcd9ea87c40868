//! What the fuzz targets share.

use std::num::NonZeroUsize;

use nalyze_codec::{CheckOptions, Progress, Stream};

/// `None` for a file that is refused, which is a right answer to most of what a fuzzer makes.
pub fn open(data: &[u8]) -> Option<Stream> {
    Stream::from_bytes("fuzz", data.to_vec()).ok()
}

/// A stream that opens must give a report.
pub fn check(stream: &Stream, headers_only: bool) {
    let mut options = CheckOptions::default();
    options.headers_only = headers_only;
    options.threads = NonZeroUsize::new(1);
    stream.check(&options, &Progress::default()).unwrap();
}

/// The luma samples of all pictures, which is about what decoding them costs.
pub fn luma_samples(stream: &Stream) -> u64 {
    let formats = stream.pictures().map(|picture| picture.format);
    formats.map(|format| u64::from(format.coded_width) * u64::from(format.coded_height)).sum()
}
