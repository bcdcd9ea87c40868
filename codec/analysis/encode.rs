//! Encoding, and checking the result before it is given out.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use super::Stream;
use crate::analysis::check::CheckOptions;
use crate::analysis::report::Report;
use crate::error::{Error, Result};
use crate::finding::{Family, Finding, Severity};
use crate::frame::Frame;
use crate::h265::encode::config::EncoderConfig;
use crate::h265::encode::session::{EncoderSession, ReconstructedPicture};
use crate::h265::encode::stream::StreamAssembly;
use crate::ids::LayerId;
use crate::parallel::thread_count;
use crate::picture::ColourSpace;
use crate::picture::source::SourceFormat;
use crate::progress::Progress;

/// Turns pictures into an H.265 byte stream. The bytes do not depend on the number of threads.
///
/// The coded pictures stay in memory until [`Self::finish`], as the headers depend on all of them.
pub struct Encoder(EncoderSession);

/// A picture as a decoder will give it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reconstruction {
    /// The layer that it belongs to.
    pub layer: LayerId,
    /// Its samples.
    pub frame: Frame,
}

impl Encoder {
    /// Checks the settings; an error names the field that is wrong. By default there is a thread
    /// for each core.
    pub fn new(
        config: EncoderConfig,
        source: SourceFormat,
        threads: Option<NonZeroUsize>,
    ) -> Result<Self> {
        EncoderSession::new(config, source, thread_count(threads)).map(Self)
    }

    /// Takes the next picture of each view: its planes, one after the other.
    ///
    /// Pictures are coded in whole mini-GOPs, so this gives none or several, in output order.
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
        let error = report.all_findings().find(|finding| finding.severity == Severity::Error);
        if let Some(error) = error
            && !assembly.has_faults()
        {
            return Err(Error::Limit(format!(
                "the stream would not conform ({}): {}",
                error.rule, error.message
            )));
        }
        assembly.plant_other_faults()?;
        Ok((frames, assembly.bytes()))
    }

    fn frames(&self, pictures: Vec<ReconstructedPicture>) -> Vec<Reconstruction> {
        let source = &self.0.setup.source;
        /// `matrix_coeffs`
        const BT709: u8 = 1;

        let matrix_coeffs = source.is_bt709.then_some(BT709);
        let full_range = source.is_full_range;
        let colour_space = ColourSpace { matrix_coeffs, full_range, ..ColourSpace::default() };
        let frame = |ReconstructedPicture { id, layer, picture }| Reconstruction {
            layer,
            frame: Frame::new(id, picture.format, picture.planes, colour_space),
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

/// Raises the level of each layer that exceeds a limit, until none does. Gives the last report,
/// which is on the headers only.
fn choose_levels(assembly: &mut StreamAssembly) -> Result<Report> {
    let options = CheckOptions { headers_only: true, ..CheckOptions::default() };
    loop {
        let stream = Stream::from_bytes("", assembly.bytes())?;
        let report = stream.check(&options, &Progress::default())?;
        let mut has_raised = false;
        for layer in layers_over_their_level(&report, assembly) {
            has_raised |= assembly.raise_level(layer);
        }
        if !has_raised {
            return Ok(report);
        }
    }
}

fn layers_over_their_level(report: &Report, assembly: &StreamAssembly) -> BTreeSet<LayerId> {
    let exceeds_level = |finding: &&Finding| {
        finding.family() == Some(Family::Level) && finding.severity > Severity::Note
    };
    let mut layers = BTreeSet::new();
    for finding in report.findings.iter().filter(exceeds_level) {
        layers.insert(finding.layer.unwrap_or(LayerId::BASE));
    }
    for test in &report.tests {
        for finding in test.findings.iter().filter(exceeds_level) {
            // A test without an output layer set uses the level of the base layer.
            layers.insert(match test.ols {
                Some(ols) => finding.layer.unwrap_or(assembly.top_layer(ols)),
                None => LayerId::BASE,
            });
        }
    }
    layers
}
