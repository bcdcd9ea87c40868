//! The buffer models of the selected test, under the values that are being tried.

use std::sync::Arc;

use anyhow::Result;
use nalyze_codec::{
    BufferNeed, ElementId, HeldPicture, LayerId, PictureId, Stream, SyntaxElement, TestId,
    TestParameter, TestResult, TimelineOptions, WhatIf,
};

use super::query::Query;
use crate::chart::Chart;
use crate::gui::job::{Activity, JobOutcome};
use crate::gui::selection::Selection;

type TestAndValues = (Option<TestId>, WhatIf);

pub struct BufferModels {
    pub plots: Query<TestAndValues, BufferPlots>,
    /// The smallest buffer at each rate.
    pub curve: Query<Option<TestId>, Vec<BufferNeed>>,
    pub parameters: Query<Option<TestId>, Vec<ParameterLink>>,
    /// What the decoded picture buffer holds with the selected picture.
    pub held: Query<(TestAndValues, PictureId), Vec<HeldPicture>>,
    /// Of the selected slice, where each has a buffer of its own.
    pub rate_buffer: Query<usize, Arc<Chart>>,
}

/// A parameter of a test, and the syntax element that signals it.
pub struct ParameterLink {
    pub parameter: TestParameter,
    pub id: ElementId,
    pub element: SyntaxElement,
}

/// One run of a test.
pub struct BufferPlots {
    pub result: TestResult,
    pub cpb: JobOutcome<Arc<Chart>>,
    /// One a layer.
    dpb: Vec<Arc<Chart>>,
}

impl BufferPlots {
    fn new(stream: &Stream, options: &TimelineOptions) -> Result<Self> {
        let cpb = stream.cpb_timeline(options).map(|timeline| Arc::new(Chart::cpb(&timeline)));
        Ok(Self {
            result: stream.test(options)?,
            cpb: cpb.map_err(|error| error.to_string()),
            dpb: stream
                .dpb_timelines(options)?
                .iter()
                .map(|timeline| Arc::new(Chart::dpb(timeline)))
                .collect(),
        })
    }

    /// That of `layer`, or the highest if the test does not cover it.
    pub fn dpb(&self, layer: LayerId) -> JobOutcome<&Arc<Chart>> {
        let chart = self.dpb.iter().find(|chart| chart.layer == Some(layer)).or(self.dpb.last());
        chart.ok_or_else(|| "this test decodes no picture".to_owned())
    }
}

impl Default for BufferModels {
    fn default() -> Self {
        Self {
            plots: Query::new("Running the buffer models"),
            curve: Query::new("Sizing the buffer"),
            parameters: Query::new("Finding the parameters"),
            held: Query::new("Listing the held pictures"),
            rate_buffer: Query::new("Running the rate buffer"),
        }
    }
}

impl BufferModels {
    pub fn update(&mut self, ctx: &egui::Context, stream: &Stream, selection: &Selection) {
        let test = selection.test;
        let test_and_values = (selection.test, selection.what_if);
        let input = |what_if| {
            let mut options = TimelineOptions::default();
            options.test = test;
            options.what_if = what_if;
            (stream.clone(), options)
        };
        self.plots.update(ctx, test_and_values, || {
            let (stream, options) = input(selection.what_if);
            move || BufferPlots::new(&stream, &options)
        });
        self.rate_buffer.update(ctx, selection.slice, || {
            let stream = stream.clone();
            let slice = selection.slice;
            move || Ok(Arc::new(Chart::rate_buffer(slice, &stream.rate_buffer(slice)?)))
        });
        self.curve.update(ctx, test, || {
            let (stream, options) = input(WhatIf::default());
            move || Ok(stream.trade_off(&options)?.curve)
        });
        self.parameters.update(ctx, test, || {
            let stream = stream.clone();
            move || test.map_or(Ok(Vec::new()), |test| parameters(&stream, test))
        });
        if let Some(picture) = selection.picture {
            self.held.update(ctx, (test_and_values, picture.id), || {
                let (stream, options) = input(selection.what_if);
                move || Ok(stream.held_pictures(&options, picture.id)?)
            });
        }
    }

    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        let all = [
            self.plots.activity(),
            self.curve.activity(),
            self.parameters.activity(),
            self.held.activity(),
            self.rate_buffer.activity(),
        ];
        all.into_iter().flatten()
    }
}

fn parameters(stream: &Stream, test: TestId) -> Result<Vec<ParameterLink>> {
    let mut links = Vec::new();
    for parameter in TestParameter::ALL {
        if let Some(id) = stream.parameter_element(test, parameter)?
            && let Some(element) = stream.trace(id.nal_unit)?.into_iter().nth(id.index)
        {
            links.push(ParameterLink { parameter, id, element });
        }
    }
    Ok(links)
}
