//! The files that the window writes from a document.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use nalyze_codec::{
    ExtractedLayers, Operation, Progress, RepairOptions, TemporalId, TestKind, Verdict,
};

use super::bars::Notice;
use super::display::Display;
use super::document::Document;
use crate::chart::Chart;
use crate::output::Output;
use crate::overlay::{self, PngOptions};
use crate::report::{ReportFormat, ReportWriter};
use crate::wording;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    Report(ReportFormat),
    Plot(Plot),
    /// As it is shown, with its overlays.
    Picture,
    Repaired,
    Extracted(ExtractedLayers, TemporalId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plot {
    Timeline,
    Cpb,
    Dpb,
    RateBuffer,
    TradeOff,
    Statistics,
    Comparison,
}

/// Fills the output, and may have more to say than that it is saved.
type Writer = Box<dyn FnOnce(&mut Output, &Progress) -> Result<Option<Notice>> + Send>;

impl Product {
    /// What is saved, as part of a sentence.
    pub fn name(self) -> &'static str {
        match self {
            Self::Report(_) => "the report",
            Self::Plot(_) => "the plot's values",
            Self::Picture => "the picture",
            Self::Repaired => "the repaired copy",
            Self::Extracted(..) => "the sub-bitstream",
        }
    }

    /// What takes the place of the stream's extension in the name that is proposed.
    pub fn ending(self) -> String {
        match self {
            Self::Report(format) => format!("report.{}", format.extension()),
            Self::Plot(plot) => format!("{plot:?}.csv").to_lowercase(),
            Self::Picture => "png".to_owned(),
            Self::Repaired => "repaired.265".to_owned(),
            Self::Extracted(ExtractedLayers::OutputLayerSet(set), _) => format!("ols{set}.265"),
            Self::Extracted(..) => "extracted.265".to_owned(),
        }
    }

    /// The work for a job. There is none while the document lacks what is to be saved.
    pub fn work(
        self,
        document: &Document,
        display: Display,
        threads: Option<NonZeroUsize>,
        path: PathBuf,
    ) -> Option<impl FnOnce(&Progress) -> Result<Notice> + Send + use<>> {
        let source = document.source.clone();
        let write = self.writer(document, display, threads)?;
        let compared = document.comparing.compared().cloned();
        Some(move |progress: &Progress| {
            let mut inputs = source.paths();
            inputs.extend(compared.as_ref().map(|it| it.path.as_path()));
            let mut output = Output::create(&path, &inputs)?;
            let remark = write(&mut output, progress)?;
            output.finish()?;
            let saved = wording::printable(&format!("Saved {} as {}", self.name(), path.display()));
            Ok(match remark {
                Some(Notice::Success(more)) => Notice::Success(format!("{saved}. {more}")),
                Some(Notice::Failure(more)) => Notice::Failure(format!("{saved}. {more}")),
                None => Notice::Success(saved),
            })
        })
    }

    fn writer(
        self,
        document: &Document,
        display: Display,
        threads: Option<NonZeroUsize>,
    ) -> Option<Writer> {
        let stream = document.stream.clone();
        let selection = &document.selection;
        let models = &document.models;
        Some(match self {
            Self::Report(format) => {
                let report = Arc::clone(&document.checking.checked.as_ref()?.report);
                plain(move |output, _| {
                    let mut writer = ReportWriter::new(format);
                    writer.add(&stream, &report, output)?;
                    writer.finish(output)
                })
            }
            Self::Plot(Plot::Timeline) => {
                let bars = Arc::clone(document.bars.value()?);
                let order = selection.order;
                plain(move |output, _| Ok(bars.write_csv(order, output)?))
            }
            Self::Plot(Plot::Cpb) => csv(models.run.value()?.cpb.clone().ok()?),
            Self::Plot(Plot::Dpb) => {
                csv(Arc::clone(models.run.value()?.dpb(selection.layer).ok()?))
            }
            Self::Plot(Plot::RateBuffer) => csv(Arc::clone(models.rate_buffer.value()?)),
            Self::Plot(Plot::TradeOff) => {
                csv(Chart::trade_off(models.curve.value()?, &models.run.value()?.result.model?)
                    .into())
            }
            Self::Plot(Plot::Statistics) => {
                let statistics = document.counting.outcome()?.clone().ok()?;
                plain(move |output, _| Ok(statistics.write_csv(output)?))
            }
            Self::Plot(Plot::Comparison) => {
                let compared = Arc::clone(document.comparing.compared()?);
                plain(move |output, _| Ok(compared.comparison.write_csv(output)?))
            }
            Self::Picture => {
                let scene = Arc::clone(&document.pictures.front()?.scene);
                let options = PngOptions { opacity: display.opacity, scale: None, legend: true };
                plain(move |output, _| overlay::write_png(&scene, options, output))
            }
            Self::Extracted(layers, max_tid) => Box::new(move |output, progress| {
                let changes = stream.extract(layers, max_tid, output, progress)?;
                Ok((!changes.is_empty()).then(|| Notice::Success(changes.join(" "))))
            }),
            Self::Repaired => {
                let mut options = repair_options(document);
                options.threads = threads;
                Box::new(move |output, progress| {
                    let repaired = stream.repair(&options, progress)?;
                    repaired.write(output)?;
                    let verdict = repaired.report.verdict;
                    let tally = wording::tally(&repaired.report);
                    let changes = if repaired.changes.is_empty() {
                        "Nothing was changed.".into()
                    } else {
                        repaired.changes.join(" ")
                    };
                    let account = format!("Its verdict: {verdict} ({tally}). {changes}");
                    Ok(Some(if verdict == Verdict::Violates {
                        Notice::Failure(account)
                    } else {
                        Notice::Success(account)
                    }))
                })
            }
        })
    }
}

/// With the rate and the size that are tried in the selected test. The VPS takes none for decoding
/// units.
pub fn repair_options(document: &Document) -> RepairOptions {
    let mut options = RepairOptions::default();
    let tried = document.selection.what_if;
    let test = document
        .checking
        .checked
        .as_ref()
        .and_then(|checked| checked.test(document.selection.test));
    if test.is_some_and(|(_, test)| {
        test.kind == TestKind::BaseLayer || test.operation != Operation::DecodingUnits
    }) {
        options.bit_rate_bps = tried.bit_rate_bps;
        options.cpb_size_bits = tried.cpb_size_bits;
        options.test = document.selection.test;
    }
    options
}

fn plain(write: impl FnOnce(&mut Output, &Progress) -> Result<()> + Send + 'static) -> Writer {
    Box::new(move |output, progress| write(output, progress).map(|()| None))
}

fn csv(chart: Arc<Chart>) -> Writer {
    plain(move |output, _| Ok(chart.write_csv(output)?))
}
