//! The report as it comes in: on the headers first, which is quick, then on the pictures.

use std::num::NonZeroUsize;
use std::sync::Arc;

use nalyze_codec::{
    CheckOptions, ElementId, Report, Stream, TestId, TestResult, TestVerdict, TimelineOptions,
};

use super::Selection;
use crate::gui::job::{Activity, Job};
use crate::report::{ListedFinding, MatrixRow, listed_findings, matrix};

pub struct Checking {
    /// The most thorough report so far.
    pub checked: Option<Checked>,
    /// Why the check has stopped short.
    pub problem: Option<String>,
    stream: Stream,
    threads: Option<NonZeroUsize>,
    check: Job<Checked>,
}

pub struct Checked {
    pub report: Arc<Report>,
    /// Each with the syntax element that it is about.
    pub findings: Vec<(ListedFinding, Option<ElementId>)>,
    pub matrix: Vec<MatrixRow>,
    pub headers_only: bool,
    /// The first that fails, or else the one that `nalyze hrd` takes.
    first_test: Option<TestId>,
}

impl Checked {
    fn new(stream: &Stream, report: Report, headers_only: bool) -> Self {
        let failing =
            report.tests.iter().find(|test| test.verdict == TestVerdict::Fails).map(TestResult::id);
        let located = |listed: ListedFinding| {
            let element = listed.element(stream, &report);
            (listed, element)
        };
        Self {
            findings: listed_findings(&report).into_iter().map(located).collect(),
            matrix: matrix(&report),
            first_test: failing
                .or_else(|| Some(stream.test(&TimelineOptions::default()).ok()?.id())),
            report: Arc::new(report),
            headers_only,
        }
    }

    /// A test with its number.
    pub fn test(&self, id: Option<TestId>) -> Option<(usize, &TestResult)> {
        self.report.tests.iter().enumerate().find(|(_, test)| Some(test.id()) == id)
    }
}

impl Checking {
    pub fn new(stream: &Stream, threads: Option<NonZeroUsize>) -> Self {
        Self {
            checked: None,
            problem: None,
            stream: stream.clone(),
            threads,
            check: Job::default(),
        }
    }

    /// Selects a test if the selection names none of the report's. The pictures wait unless it
    /// `may_decode`.
    pub fn update(&mut self, ctx: &egui::Context, selection: &mut Selection, may_decode: bool) {
        match self.check.take() {
            Some(Ok(checked)) => {
                selection.test =
                    checked.test(selection.test).map_or(checked.first_test, |_| selection.test);
                // The fuller list may have the selected finding at another place.
                let before = selection
                    .finding
                    .and_then(|number| self.checked.as_ref()?.findings.get(number));
                let is_same = |own: &ListedFinding| {
                    before.is_some_and(|(listed, _)| listed.finding == own.finding)
                };
                selection.finding = checked.findings.iter().position(|(own, _)| is_same(own));
                self.checked = Some(checked);
            }
            Some(Err(problem)) => self.problem = Some(problem),
            None => {}
        }
        if self.is_running()
            && self.check.activity().is_none()
            && (may_decode || self.checked.is_none())
        {
            self.start_check(ctx);
        }
    }

    /// Whether a more thorough report is still to come.
    pub fn is_running(&self) -> bool {
        self.problem.is_none() && self.checked.as_ref().is_none_or(|checked| checked.headers_only)
    }

    pub fn retry(&mut self) {
        self.problem = None;
    }

    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        self.check.activity().into_iter()
    }

    fn start_check(&mut self, ctx: &egui::Context) {
        let stream = self.stream.clone();
        let headers_only = self.checked.is_none();
        let mut options = CheckOptions::default();
        options.headers_only = headers_only;
        options.threads = self.threads;
        self.check.start(
            ctx,
            if headers_only { "Checking headers" } else { "Checking pictures" },
            move |progress| {
                Ok(Checked::new(&stream, stream.check(&options, progress)?, headers_only))
            },
        );
    }
}
