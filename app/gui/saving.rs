//! Writes the files that the window saves from a document.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use nalyze_codec::{Operation, Progress, RepairOptions, Stream, TestKind, Verdict};

use super::display::DisplayOptions;
use super::document::Document;
use super::notice::Notice;
use super::product::{PlotKind, Product};
use crate::chart::Chart;
use crate::output::Destination;
use crate::overlay::{self, PngOptions};
use crate::report::ReportWriter;
use crate::wording;

/// Fills the output, and may have more to say than that it is saved.
type ProductWriter = Box<dyn FnOnce(&mut Destination, &Progress) -> Result<Option<Notice>> + Send>;

/// The work for a job. There is none while the document lacks what is to be saved.
pub fn prepare(
    product: Product,
    document: &Document,
    display: DisplayOptions,
    threads: Option<NonZeroUsize>,
    path: PathBuf,
) -> Option<impl FnOnce(&Progress) -> Result<Notice> + Send + use<>> {
    let source = document.source.clone();
    let write = writer(product, document, display, threads)?;
    let compared = document.comparing.compared().cloned();
    Some(move |progress: &Progress| {
        let mut inputs = source.paths();
        if let Some(compared) = &compared {
            inputs.push(&compared.path);
        }
        let mut output = Destination::create(&path, &inputs)?;
        let remark = write(&mut output, progress)?;
        output.finish()?;

        let saved = wording::printable(&format!("Saved {} as {}", product.name(), path.display()));
        Ok(match remark {
            Some(Notice::Success(more)) => Notice::Success(format!("{saved}. {more}")),
            Some(Notice::Failure(more)) => Notice::Failure(format!("{saved}. {more}")),
            None => Notice::Success(saved),
        })
    })
}

fn writer(
    product: Product,
    document: &Document,
    display: DisplayOptions,
    threads: Option<NonZeroUsize>,
) -> Option<ProductWriter> {
    let stream = document.stream.clone();
    Some(match product {
        Product::Report(format) => {
            let report = Arc::clone(&document.checking.checked.as_ref()?.report);
            without_remark(move |output| {
                let mut writer = ReportWriter::new(format);
                writer.add(&stream, &report, output)?;
                writer.finish(output)
            })
        }
        Product::Plot(plot) => csv_writer(plot, document)?,
        Product::Picture => {
            let scene = Arc::clone(&document.pictures.front()?.scene);
            let options = PngOptions { opacity: display.opacity, scale: None, legend: true };
            without_remark(move |output| overlay::write_png(&scene, options, output))
        }
        Product::Extracted(layers, max_tid) => Box::new(move |output, progress| {
            let changes = stream.extract(layers, max_tid, output, progress)?;
            Ok((!changes.is_empty()).then(|| Notice::Success(changes.join(" "))))
        }),
        Product::Repaired => {
            let mut options = repair_options(document);
            options.threads = threads;
            Box::new(move |output, progress| repair(&stream, &options, output, progress).map(Some))
        }
    })
}

fn csv_writer(plot: PlotKind, document: &Document) -> Option<ProductWriter> {
    let models = &document.models;
    let of_chart = |chart: Arc<Chart>| without_remark(move |output| Ok(chart.write_csv(output)?));
    Some(match plot {
        PlotKind::Timeline => {
            let bars = Arc::clone(document.bars.value()?);
            let order = document.selection.order;
            without_remark(move |output| Ok(bars.write_csv(order, output)?))
        }
        PlotKind::Cpb => of_chart(models.plots.value()?.cpb.clone().ok()?),
        PlotKind::Dpb => {
            let chart = models.plots.value()?.dpb(document.selection.layer).ok()?;
            of_chart(Arc::clone(chart))
        }
        PlotKind::RateBuffer => of_chart(Arc::clone(models.rate_buffer.value()?)),
        PlotKind::TradeOff => {
            let curve = models.curve.value()?;
            let model = models.plots.value()?.result.model?;
            of_chart(Arc::new(Chart::trade_off(curve, &model)))
        }
        PlotKind::Statistics => {
            let statistics = document.counting.outcome()?.clone().ok()?;
            without_remark(move |output| Ok(statistics.write_csv(output)?))
        }
        PlotKind::Comparison => {
            let compared = Arc::clone(document.comparing.compared()?);
            without_remark(move |output| Ok(compared.comparison.write_csv(output)?))
        }
    })
}

fn without_remark(
    write: impl FnOnce(&mut Destination) -> Result<()> + Send + 'static,
) -> ProductWriter {
    Box::new(move |output, _| write(output).map(|()| None))
}

/// Writes the repaired copy, and gives its verdict and what was changed.
fn repair(
    stream: &Stream,
    options: &RepairOptions,
    output: &mut Destination,
    progress: &Progress,
) -> Result<Notice> {
    let repaired = stream.repair(options, progress)?;
    repaired.write(output)?;

    let verdict = repaired.report.verdict;
    let tally = wording::tally(&repaired.report);
    let changes = if repaired.changes.is_empty() {
        "Nothing was changed.".to_owned()
    } else {
        repaired.changes.join(" ")
    };
    let text = format!("Its verdict: {verdict} ({tally}). {changes}");
    Ok(if verdict == Verdict::Violates { Notice::Failure(text) } else { Notice::Success(text) })
}

/// With the rate and the size that are tried in the selected test. Repair takes none for a test of
/// the VPS that works in decoding units.
pub fn repair_options(document: &Document) -> RepairOptions {
    let mut options = RepairOptions::default();
    if let Some((_, test)) = document.checking.test(document.selection.test)
        && (test.kind == TestKind::BaseLayer || test.operation != Operation::DecodingUnits)
    {
        let tried = document.selection.what_if;
        options.bit_rate_bps = tried.bit_rate_bps;
        options.cpb_size_bits = tried.cpb_size_bits;
        options.test = document.selection.test;
    }
    options
}
