//! The buffer models of the selected test, under the values that are being tried.

use std::sync::Arc;

use anyhow::Result;
use nalyze_codec::{
    BufferNeed, ElementId, HeldPicture, LayerId, PictureId, Stream, SyntaxElement, TestId,
    TestParameter, TestResult, TimelineOptions, WhatIf,
};

use super::Selection;
use super::query::Query;
use crate::chart::Chart;
use crate::gui::job::{Activity, Outcome};

type Trial = (Option<TestId>, WhatIf);

pub struct Models {
    pub run: Query<Trial, Run>,
    /// The smallest buffer at each rate.
    pub curve: Query<Option<TestId>, Vec<BufferNeed>>,
    pub parameters: Query<Option<TestId>, Vec<(TestParameter, ElementId, SyntaxElement)>>,
    /// What the decoded picture buffer holds with the selected picture.
    pub held: Query<(Trial, PictureId), Vec<HeldPicture>>,
    /// Of the selected slice of a DSC picture.
    pub rate_buffer: Query<usize, Arc<Chart>>,
}

pub struct Run {
    pub result: TestResult,
    pub cpb: Outcome<Arc<Chart>>,
    /// One a layer.
    dpb: Vec<Arc<Chart>>,
}

impl Run {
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
    pub fn dpb(&self, layer: LayerId) -> Outcome<&Arc<Chart>> {
        let chart = self.dpb.iter().find(|chart| chart.layer == Some(layer)).or(self.dpb.last());
        chart.ok_or_else(|| "this test decodes no picture".to_owned())
    }
}

impl Default for Models {
    fn default() -> Self {
        Self {
            run: Query::new("Running the buffer models"),
            curve: Query::new("Sizing the buffer"),
            parameters: Query::new("Finding the parameters"),
            held: Query::new("Listing the held pictures"),
            rate_buffer: Query::new("Running the rate buffer"),
        }
    }
}

impl Models {
    pub fn update(&mut self, ctx: &egui::Context, stream: &Stream, selection: &Selection) {
        let test = selection.test;
        let trial = (selection.test, selection.what_if);
        let input = |what_if| {
            let mut options = TimelineOptions::default();
            options.test = test;
            options.what_if = what_if;
            (stream.clone(), options)
        };
        self.run.update(ctx, trial, || {
            let (stream, options) = input(selection.what_if);
            move || Run::new(&stream, &options)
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
            self.held.update(ctx, (trial, picture.id), || {
                let (stream, options) = input(selection.what_if);
                move || Ok(stream.held_pictures(&options, picture.id)?)
            });
        }
    }

    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        [
            self.run.activity(),
            self.curve.activity(),
            self.parameters.activity(),
            self.held.activity(),
        ]
        .into_iter()
        .chain([self.rate_buffer.activity()])
        .flatten()
    }
}

fn parameters(
    stream: &Stream,
    test: TestId,
) -> Result<Vec<(TestParameter, ElementId, SyntaxElement)>> {
    let mut found = Vec::new();
    for parameter in TestParameter::ALL {
        if let Some(id) = stream.parameter_element(test, parameter)? {
            found.extend(
                stream.trace(id.nal_unit)?.into_iter().nth(id.index).map(|it| (parameter, id, it)),
            );
        }
    }
    Ok(found)
}
