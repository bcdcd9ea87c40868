//! Encoding, and checking the result before it is given out.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use super::Stream;
use crate::analysis::check::CheckOptions;
use crate::analysis::report::Report;
use crate::error::{Error, Result};
use crate::finding::{Finding, Severity};
use crate::h265::decode::Frame;
use crate::h265::encode::config::EncoderConfig;
use crate::h265::encode::session::{Reconstructed, Session};
use crate::h265::encode::stream::Assembly;
use crate::ids::LayerId;
use crate::picture::ColourSpace;
use crate::picture::source::SourceFormat;
use crate::progress::Progress;

/// Turns pictures into an H.265 byte stream. The bytes do not depend on the number of threads.
///
/// The coded pictures stay in memory until [`Self::finish`], as the headers depend on all of them.
pub struct Encoder(Session);

/// A picture as a decoder will give it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reconstruction {
    pub layer: LayerId,
    pub frame: Frame,
}

impl Encoder {
    /// An error names the field that is wrong. By default there is a thread for each core.
    pub fn new(
        config: EncoderConfig,
        source: SourceFormat,
        threads: Option<NonZeroUsize>,
    ) -> Result<Self> {
        Session::new(config, source, super::thread_count(threads)).map(Self)
    }

    /// Takes the next picture of each view: its planes, one after the other.
    ///
    /// Pictures are coded a group at a time, so this gives none or several, in output order.
    pub fn push(&mut self, views: &[&[u16]]) -> Result<Vec<Reconstruction>> {
        let pictures = self.0.push(views)?;
        Ok(self.frames(pictures))
    }

    /// Gives the last pictures, and the stream. Its levels are the lowest that nalyze's own checks
    /// accept.
    pub fn finish(mut self) -> Result<(Vec<Reconstruction>, Vec<u8>)> {
        let pictures = self.0.flush()?;
        let frames = self.frames(pictures);
        let mut assembly = self.0.finish()?;
        let report = choose_levels(&mut assembly)?;
        if let Some(fault) = report
            .all_findings()
            .find(|it| it.severity == Severity::Error && !assembly.has_faults())
        {
            return Err(Error::Limit(format!(
                "the stream would not conform ({}): {}",
                fault.rule, fault.message
            )));
        }
        assembly.plant_other_faults()?;
        Ok((frames, assembly.bytes()))
    }

    fn frames(&self, pictures: Vec<Reconstructed>) -> Vec<Reconstruction> {
        let source = &self.0.setup.source;
        let matrix_coeffs = source.is_bt709.then_some(1);
        let full_range = source.is_full_range;
        let colour_space = ColourSpace { matrix_coeffs, full_range, ..ColourSpace::default() };
        let frame = |Reconstructed { id, layer, picture }| Reconstruction {
            layer,
            frame: Frame::new(id, picture, colour_space),
        };
        pictures.into_iter().map(frame).collect()
    }
}

/// Trains the tables of the research profile, and gives their text. The same clips give the same
/// text everywhere.
///
/// A clip has the QP to code it with, and a few pictures, each as [`Encoder::push`] takes it.
pub fn train_research_tables(clips: &[(SourceFormat, i8, Vec<Vec<u16>>)]) -> Result<String> {
    crate::h265::encode::research::train(clips)
}

/// Raises the level of each layer that breaks a limit, until none does. Gives the report on the
/// headers.
fn choose_levels(assembly: &mut Assembly) -> Result<Report> {
    let is_too_low = |finding: &&Finding| {
        finding.rule.as_str().starts_with("level.") && finding.severity > Severity::Note
    };
    loop {
        let options = CheckOptions { headers_only: true, ..CheckOptions::default() };
        let report =
            Stream::from_bytes("", assembly.bytes())?.check(&options, &Progress::default())?;
        let of_stream = report.findings.iter().filter(is_too_low).map(|finding| finding.layer);
        let of_tests = report.tests.iter().flat_map(|test| {
            let top = test.ols.map(|ols| assembly.top_layer(ols));
            test.findings
                .iter()
                .filter(is_too_low)
                .map(move |finding| top.and(finding.layer.or(top)))
        });
        let layers: BTreeSet<LayerId> =
            of_stream.chain(of_tests).map(Option::unwrap_or_default).collect();
        if layers.into_iter().filter(|&layer| assembly.raise_level(layer)).count() == 0 {
            return Ok(report);
        }
    }
}
