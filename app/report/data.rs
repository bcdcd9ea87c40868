//! JSON and RON. Both are written as they are made, since a finding may have millions of
//! occurrences.

use std::fmt;
use std::io::{self, Write};

use ron::ser::PrettyConfig;
use serde::Serialize;

pub fn write_json_line(value: &impl Serialize, output: &mut impl Write) -> io::Result<()> {
    serde_json::to_writer(&mut *output, value)?;
    writeln!(output)
}

pub fn write_ron(value: &impl Serialize, output: &mut impl Write) -> io::Result<()> {
    let mut sink = RonSink { output, failure: None };
    let outcome = ron::ser::to_writer_pretty(&mut sink, value, PrettyConfig::default());
    if let Some(failure) = sink.failure {
        return Err(failure);
    }
    outcome.map_err(io::Error::other)?;
    writeln!(output)
}

/// Keeps the error of a failed write. The `ron` crate would turn it into text, and a closed pipe
/// could then not be told from a failure.
struct RonSink<'a, W> {
    output: &'a mut W,
    failure: Option<io::Error>,
}

impl<W: Write> fmt::Write for RonSink<'_, W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if let Err(failure) = self.output.write_all(text.as_bytes()) {
            self.failure = Some(failure);
            return Err(fmt::Error);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Fails to serialize, so only what was written before it can reach the output.
    struct Unwritable;

    impl Serialize for Unwritable {
        fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
            Err(serde::ser::Error::custom("unwritable"))
        }
    }

    #[test]
    fn the_start_is_written_before_the_end_is_made() {
        let mut json = Vec::new();
        let mut ron = Vec::new();
        assert!(write_json_line(&(7, Unwritable), &mut json).is_err());
        assert!(write_ron(&(7, Unwritable), &mut ron).is_err());
        assert!(json.starts_with(b"[7") && ron.starts_with(b"(7"));
    }

    #[test]
    fn a_failed_write_keeps_its_kind() {
        let mut full: &mut [u8] = &mut [];
        assert_eq!(write_ron(&7, &mut full).unwrap_err().kind(), io::ErrorKind::WriteZero);
        assert_eq!(write_json_line(&7, &mut full).unwrap_err().kind(), io::ErrorKind::WriteZero);
    }
}
