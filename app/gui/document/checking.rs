//! The report as it comes in: on the headers first, which is quick, then on the pictures.

use std::num::NonZeroUsize;
use std::sync::Arc;

use nalyze_codec::{
    CheckOptions, ElementId, Finding, Report, Stream, TestId, TestResult, TestVerdict,
    TimelineOptions,
};

use crate::gui::job::{Activity, BackgroundJob};
use crate::gui::selection::Selection;
use crate::report::{ListedFinding, MatrixRow, listed_findings, matrix};

pub struct CheckWorker {
    /// The most thorough report so far.
    pub checked: Option<CheckedReport>,
    /// Why the check has stopped short.
    pub problem: Option<String>,
    stream: Stream,
    threads: Option<NonZeroUsize>,
    job: BackgroundJob<CheckedReport>,
}

/// A report, with what the views need of it worked out once.
pub struct CheckedReport {
    pub report: Arc<Report>,
    /// The most severe first. Those that only follow from another come after all the others.
    pub findings: Vec<LocatedFinding>,
    pub matrix: Vec<MatrixRow>,
    pub headers_only: bool,
    /// The first that fails, or else the one that `nalyze hrd` takes.
    first_test: Option<TestId>,
}

/// A finding, and where a click on it leads.
pub struct LocatedFinding {
    pub finding: Finding,
    /// The first of the tests that made it.
    pub test: Option<TestId>,
    pub element: Option<ElementId>,
    /// Its tests and its place in the stream, in words.
    pub place: String,
}

/// The findings of the text report, and then the consequences, which that only sums up.
fn locate_findings(stream: &Stream, report: &Report) -> Vec<LocatedFinding> {
    let mut all = listed_findings(report);
    for finding in &report.consequences {
        all.push(ListedFinding { finding: finding.clone(), tests: Vec::new() });
    }
    for (number, test) in report.tests.iter().enumerate() {
        for finding in test.findings.iter().filter(|finding| finding.is_consequence()) {
            match all.iter_mut().find(|listed| listed.finding == *finding) {
                Some(listed) => listed.tests.push(number),
                None => all.push(ListedFinding { finding: finding.clone(), tests: vec![number] }),
            }
        }
    }

    let locate = |listed: ListedFinding| {
        let test = listed.tests.first().and_then(|&number| report.tests.get(number));
        LocatedFinding {
            test: test.map(TestResult::id),
            element: listed.element(stream, report),
            place: listed.place(),
            finding: listed.finding,
        }
    };
    all.into_iter().map(locate).collect()
}

impl CheckedReport {
    fn new(stream: &Stream, report: Report, headers_only: bool) -> Self {
        let first_test = match report.tests.iter().find(|test| test.verdict == TestVerdict::Fails) {
            Some(failing) => Some(failing.id()),
            None => stream.test(&TimelineOptions::default()).ok().map(|test| test.id()),
        };
        Self {
            findings: locate_findings(stream, &report),
            matrix: matrix(&report),
            first_test,
            report: Arc::new(report),
            headers_only,
        }
    }

    /// A test with its number.
    pub fn test(&self, id: Option<TestId>) -> Option<(usize, &TestResult)> {
        self.report.tests.iter().enumerate().find(|(_, test)| Some(test.id()) == id)
    }
}

impl CheckWorker {
    pub fn new(stream: &Stream, threads: Option<NonZeroUsize>) -> Self {
        let job = BackgroundJob::default();
        Self { checked: None, problem: None, stream: stream.clone(), threads, job }
    }

    /// Those of the latest report.
    pub fn findings(&self) -> &[LocatedFinding] {
        self.checked.as_ref().map_or(&[], |checked| &checked.findings)
    }

    /// A test of the latest report, with its number.
    pub fn test(&self, id: Option<TestId>) -> Option<(usize, &TestResult)> {
        self.checked.as_ref()?.test(id)
    }

    /// Selects a test if the selection names none of the report's. The pictures wait unless it
    /// `may_decode`.
    pub fn update(&mut self, ctx: &egui::Context, selection: &mut Selection, may_decode: bool) {
        match self.job.take() {
            Some(Ok(checked)) => self.adopt(checked, selection),
            Some(Err(problem)) => self.problem = Some(problem),
            None => {}
        }
        let may_start = self.job.activity().is_none() && (may_decode || self.checked.is_none());
        if self.is_running() && may_start {
            self.start_check(ctx);
        }
    }

    fn adopt(&mut self, checked: CheckedReport, selection: &mut Selection) {
        if checked.test(selection.test).is_none() {
            selection.test = checked.first_test;
        }
        // The fuller list may have the selected finding at another place.
        let selected = selection.finding.and_then(|number| self.findings().get(number));
        selection.finding = selected.and_then(|selected| {
            checked.findings.iter().position(|new| new.finding == selected.finding)
        });
        self.checked = Some(checked);
    }

    /// Whether a more thorough report is still to come.
    pub fn is_running(&self) -> bool {
        self.problem.is_none() && self.checked.as_ref().is_none_or(|checked| checked.headers_only)
    }

    pub fn retry(&mut self) {
        self.problem = None;
    }

    pub fn activity(&self) -> Option<&Activity> {
        self.job.activity()
    }

    fn start_check(&mut self, ctx: &egui::Context) {
        let stream = self.stream.clone();
        let headers_only = self.checked.is_none();
        let mut options = CheckOptions::default();
        options.headers_only = headers_only;
        options.threads = self.threads;
        let label = if headers_only { "Checking headers" } else { "Checking pictures" };
        self.job.start(ctx, label, move |progress| {
            let report = stream.check(&options, progress)?;
            Ok(CheckedReport::new(&stream, report, headers_only))
        });
    }
}
