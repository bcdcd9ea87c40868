//! The trace of the selected NAL unit, and the search through all of them.

use nalyze_codec::{ElementId, ElementKind, NalId, NalInfo, Stream, SyntaxElement};

use super::query::Query;
use crate::gui::job::{Activity, BackgroundJob};
use crate::gui::selection::{Select, Selection};

pub struct SyntaxWorker {
    pub traced: Query<NalId, SelectedTrace>,
    /// Why the last search has led nowhere.
    pub search_problem: Option<String>,
    search: BackgroundJob<Option<ElementId>>,
}

pub struct SelectedTrace {
    pub unit: NalId,
    pub elements: Vec<SyntaxElement>,
    /// Without emulation prevention.
    pub bytes: Vec<u8>,
}

/// What is searched for: a part of an element's name with an optional `= value`, or the name of a
/// NAL unit type.
struct ElementSearch {
    name: String,
    value: Option<String>,
}

impl ElementSearch {
    fn new(text: &str) -> Self {
        let name = |text: &str| text.trim().to_lowercase();
        match text.split_once('=') {
            Some((left, right)) => Self { name: name(left), value: Some(right.trim().to_owned()) },
            None => Self { name: name(text), value: None },
        }
    }

    fn matches(&self, unit: &NalInfo, element: &SyntaxElement) -> bool {
        let has_value = |wanted: &String| {
            wanted.parse().is_ok_and(|wanted| element.kind == ElementKind::Value(wanted))
        };
        let names_type = || {
            element.name == "nal_unit_type"
                && unit.nal_type.to_string().eq_ignore_ascii_case(&self.name)
        };
        self.value.as_ref().is_none_or(has_value)
            && (element.name.contains(&self.name) || names_type())
    }
}

impl Default for SyntaxWorker {
    fn default() -> Self {
        Self {
            traced: Query::new("Tracing"),
            search_problem: None,
            search: BackgroundJob::default(),
        }
    }
}

impl SyntaxWorker {
    pub fn update(&mut self, ctx: &egui::Context, stream: &Stream, selection: &mut Selection) {
        match self.search.take() {
            Some(Ok(Some(found))) => {
                selection.apply(Select::Unit(found.nal_unit));
                selection.apply(Select::Element(found));
            }
            Some(Ok(None)) => self.search_problem = Some("No match".to_owned()),
            Some(Err(problem)) => self.search_problem = Some(problem),
            None => {}
        }
        let unit = selection.unit;
        self.traced.update(ctx, unit, || {
            let stream = stream.clone();
            move || {
                Ok(SelectedTrace {
                    unit,
                    elements: stream.trace(unit)?,
                    bytes: stream.unescaped_bytes(unit)?,
                })
            }
        });
    }

    /// Selects the next match after the selection.
    pub fn find(
        &mut self,
        ctx: &egui::Context,
        stream: &Stream,
        selection: &Selection,
        text: &str,
    ) {
        let stream = stream.clone();
        let pattern = ElementSearch::new(text);
        let start = ElementId {
            nal_unit: selection.unit,
            index: selection.element.map_or(0, |index| index + 1),
        };
        self.search_problem = None;
        self.search.start(ctx, "Searching", move |progress| {
            let matches = |unit: &NalInfo, element: &SyntaxElement| pattern.matches(unit, element);
            Ok(stream.find_element(start, matches, progress)?)
        });
    }

    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        self.traced.activity().into_iter().chain(self.search.activity())
    }
}
