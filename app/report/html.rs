//! The report as one page that needs no other file and runs no script.
//!
//! The types here hold what the templates in `assets/report` show, and nothing more. A template
//! gets a copy of all that it is given, so it is never given the occurrences of a finding.

use anyhow::Result;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior, context};
use nalyze_codec::{
    Report, RuleId, Severity, Stream, TestResult, TestVerdict, TimelineOptions, Verdict,
};
use serde::Serialize;

use super::illustration::Illustration;
use super::listing::listed_findings;
use super::matrix::{KINDS, MatrixRow, matrix};
use super::svg::Figure;
use super::{causes, needs};
use crate::chart::Chart;
use crate::wording::{self, Facts};

/// A layered stream can signal thousands of tests.
const MAX_PLOTTED_TESTS: usize = 8;
/// Each has a picture, which takes time to decode and room in the file.
const MAX_ILLUSTRATED_FINDINGS: usize = 6;

/// What the page says of one file.
#[derive(Serialize)]
pub struct FileSection {
    file: String,
    standard: String,
    verdict: Verdict,
    tally: String,
    coverage: String,
    size: String,
    caveats: Option<String>,
    unchecked: Vec<String>,
    matrix: Vec<MatrixRow>,
    tests: Vec<TestRow>,
    findings: Vec<FindingRow>,
    consequences: Vec<String>,
    plots: Vec<TestPlots>,
    tests_not_plotted: usize,
    facts: Vec<(String, Facts)>,
}

impl FileSection {
    pub fn new(stream: &Stream, report: &Report) -> Self {
        let info = stream.info();

        // Failing tests are plotted first.
        let mut modelled: Vec<usize> = (0..report.tests.len()).collect();
        modelled.retain(|&number| report.tests[number].model.is_some());
        modelled.sort_by_key(|&number| report.tests[number].verdict != TestVerdict::Fails);
        let plotted = modelled.iter().take(MAX_PLOTTED_TESTS);

        Self {
            file: wording::printable(&report.file),
            standard: report.standard.to_string(),
            verdict: report.verdict,
            tally: wording::tally(report),
            coverage: wording::coverage(report),
            size: wording::stream_size(&info),
            caveats: needs::caveats(report),
            unchecked: report.unchecked.clone(),
            matrix: matrix(report),
            tests: report.tests.iter().map(TestRow::new).collect(),
            findings: finding_rows(stream, report),
            consequences: causes::consequences(&report.consequences),
            plots: plotted.map(|&number| TestPlots::new(stream, report, number)).collect(),
            tests_not_plotted: modelled.len().saturating_sub(MAX_PLOTTED_TESTS),
            facts: wording::stream_facts(&info),
        }
    }
}

#[derive(Serialize)]
struct TestRow {
    name: String,
    verdict: TestVerdict,
    model: String,
    remedy: Option<String>,
    sources: String,
    /// These are not among the findings, and may be all that the test fails by.
    consequences: Vec<String>,
}

impl TestRow {
    fn new(test: &TestResult) -> Self {
        Self {
            name: test.id().to_string(),
            verdict: test.verdict,
            model: test.model.as_ref().map(wording::buffer_model).unwrap_or_default(),
            remedy: test.remedy.as_ref().map(needs::remedy),
            sources: needs::sources(&test.sources),
            consequences: causes::consequences(&test.findings),
        }
    }
}

#[derive(Serialize)]
struct FindingRow {
    severity: Severity,
    rule: RuleId,
    message: String,
    impact: String,
    cause: Option<String>,
    place: String,
    illustration: Option<Illustration>,
}

fn finding_rows(stream: &Stream, report: &Report) -> Vec<FindingRow> {
    let mut browser = stream.browser(None);
    let mut rows = Vec::new();
    for listed in listed_findings(report) {
        let finding = &listed.finding;
        let mut illustration = None;
        if rows.len() < MAX_ILLUSTRATED_FINDINGS && finding.severity == Severity::Error {
            illustration = Some(Illustration::new(stream, report, &listed, &mut browser));
        }
        rows.push(FindingRow {
            severity: finding.severity,
            rule: finding.rule.clone(),
            message: finding.message.clone(),
            impact: finding.impact.to_string(),
            cause: causes::follows_from(finding),
            place: listed.place(),
            illustration,
        });
    }
    rows
}

#[derive(Serialize)]
struct TestPlots {
    number: usize,
    figures: Vec<Figure>,
    /// Why a plot is missing.
    problems: Vec<String>,
}

impl TestPlots {
    fn new(stream: &Stream, report: &Report, number: usize) -> Self {
        let mut options = TimelineOptions::default();
        options.test = Some(report.tests[number].id());
        options.what_if = report.what_if.unwrap_or_default();

        let mut figures = Vec::new();
        let mut problems = Vec::new();
        match stream.cpb_timeline(&options) {
            Ok(timeline) => figures.push(Figure::new(&Chart::cpb(&timeline))),
            Err(error) => problems.push(error.to_string()),
        }
        match stream.dpb_timelines(&options) {
            Ok(timelines) => {
                for timeline in &timelines {
                    figures.push(Figure::new(&Chart::dpb(timeline)));
                }
            }
            Err(error) => problems.push(error.to_string()),
        }
        Self { number, figures, problems }
    }
}

pub fn page(sections: &[FileSection]) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    // A name that ends in .html turns on the escaping of every value.
    environment.add_template("figure.html", include_str!("../../assets/report/figure.html"))?;
    environment.add_template("page.html", include_str!("../../assets/report/page.html"))?;
    environment.add_template("style.css", include_str!("../../assets/report/style.css"))?;

    let values = context! {
        files => Serde(sections),
        kinds => Serde(KINDS.map(|(_, title)| title)),
        version => env!("CARGO_PKG_VERSION"),
    };
    Ok(environment.get_template("page.html")?.render(values)?)
}
