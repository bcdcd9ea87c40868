//! The report as one page that needs no other file and runs no script.

use anyhow::Result;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior, context};
use nalyze_codec::{
    Finding, Report, Severity, Stream, TestResult, TestVerdict, TimelineOptions, Verdict,
};
use serde::Serialize;

use super::place::Place;
use super::svg::Figure;
use super::{KINDS, MatrixRow, listed_findings, matrix, needs};
use crate::chart::Chart;
use crate::wording::{self, Facts};

/// A layered stream can signal thousands of tests.
const MAX_PLOTTED_TESTS: usize = 8;
/// Each has a picture, which takes time to decode and room in the file.
const MAX_SHOWN_PLACES: usize = 6;

/// What the page says of one file.
#[derive(Serialize)]
pub struct Section {
    file: String,
    standard: String,
    verdict: Verdict,
    tally: String,
    coverage: String,
    size: String,
    what_if: Option<String>,
    unchecked: Vec<String>,
    matrix: Vec<MatrixRow>,
    tests: Vec<TestRow>,
    findings: Vec<FindingRow>,
    plots: Vec<TestPlots>,
    tests_not_plotted: usize,
    facts: Vec<(String, Facts)>,
}

#[derive(Serialize)]
struct TestRow {
    name: String,
    verdict: TestVerdict,
    model: String,
    remedy: Option<String>,
    sources: String,
}

#[derive(Serialize)]
struct FindingRow {
    #[serde(flatten)]
    finding: Finding,
    place: String,
    shown: Option<Place>,
}

#[derive(Serialize)]
struct TestPlots {
    number: usize,
    figures: Vec<Figure>,
    /// Why a plot is missing.
    problems: Vec<String>,
}

impl Section {
    pub fn new(stream: &Stream, report: &Report) -> Self {
        let info = stream.info();
        let test_row = |test: &TestResult| TestRow {
            name: test.id().to_string(),
            verdict: test.verdict,
            model: test.model.as_ref().map(wording::buffer_model).unwrap_or_default(),
            remedy: test.remedy.as_ref().map(needs::remedy),
            sources: needs::sources(&test.sources),
        };
        let mut modelled: Vec<_> =
            report.tests.iter().enumerate().filter(|(_, test)| test.model.is_some()).collect();
        modelled.sort_by_key(|(_, test)| test.verdict != TestVerdict::Fails);
        let plotted = modelled.iter().take(MAX_PLOTTED_TESTS);
        let mut browser = stream.browser(None);
        let findings = listed_findings(report).into_iter().enumerate().map(|(number, listed)| {
            let is_shown = number < MAX_SHOWN_PLACES && listed.finding.severity == Severity::Error;
            let shown = is_shown.then(|| Place::new(stream, report, &listed, &mut browser));
            FindingRow { place: listed.place(), shown, finding: listed.finding }
        });
        Self {
            file: wording::printable(&report.file),
            standard: report.standard.to_string(),
            verdict: report.verdict,
            tally: wording::tally(report),
            coverage: wording::coverage(report),
            size: wording::stream_size(&info),
            what_if: needs::caveats(report),
            unchecked: report.unchecked.clone(),
            matrix: matrix(report),
            tests: report.tests.iter().map(test_row).collect(),
            findings: findings.collect(),
            plots: plotted
                .map(|&(number, test)| TestPlots::new(stream, report, number, test))
                .collect(),
            tests_not_plotted: modelled.len().saturating_sub(MAX_PLOTTED_TESTS),
            facts: wording::stream_facts(&info),
        }
    }
}

impl TestPlots {
    fn new(stream: &Stream, report: &Report, number: usize, test: &TestResult) -> Self {
        let mut options = TimelineOptions::default();
        options.test = Some(test.id());
        options.what_if = report.what_if.unwrap_or_default();
        let cpb = stream.cpb_timeline(&options).map(|timeline| vec![Chart::cpb(&timeline)]);
        let dpb = stream
            .dpb_timelines(&options)
            .map(|timelines| timelines.iter().map(Chart::dpb).collect());
        let mut plots = Self { number, figures: Vec::new(), problems: Vec::new() };
        for charts in [cpb, dpb] {
            match charts {
                Ok(charts) => plots.figures.extend(charts.iter().map(Figure::new)),
                Err(error) => plots.problems.push(error.to_string()),
            }
        }
        plots
    }
}

pub fn page(sections: &[Section]) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    // The names end in .html, which turns on the escaping of every value.
    environment.add_template("figure.html", include_str!("../../assets/report/figure.html"))?;
    environment.add_template("page.html", include_str!("../../assets/report/page.html"))?;
    environment.add_template("style.css", include_str!("../../assets/report/style.css"))?;
    let values = context!(files => Serde(sections), kinds => Serde(KINDS.map(|(_, title)| title)), version => env!("CARGO_PKG_VERSION"));
    Ok(environment.get_template("page.html")?.render(values)?)
}
