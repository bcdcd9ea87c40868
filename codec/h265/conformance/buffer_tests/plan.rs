//! Enumerates the tests of a stream (C.1, F.13.1).

use std::collections::{BTreeMap, BTreeSet};

use super::binding::Test;
use super::timing_sei::TimingSei;
use crate::error::Result;
use crate::h265::conformance::buffer_tests::results::{HrdKind, Operation, TestId, TestKind};
use crate::h265::index::Index;
use crate::h265::syntax::{ParameterSets, Vps};
use crate::ids::{LayerId, LayerMask, LayerSetId, OlsId, TemporalId};
use crate::progress::Progress;

/// A VPS can signal millions of tests, and each is a pass over the stream.
pub(super) const MAX_TESTS: usize = 512;

/// The tests, in the order of a report. One that is not signalled has no kind of HRD and no
/// schedule.
#[derive(Debug, Default)]
pub(super) struct Plan {
    pub tests: Vec<Test>,
    /// Whether tests past [`MAX_TESTS`] were left out.
    pub is_cut: bool,
}

struct Planner<'a> {
    sei: &'a TimingSei,
    stream_layers: LayerMask,
    signalled: BTreeMap<TestId, Test>,
    /// The operation points that are listed even if they have no signalled test.
    points: BTreeMap<TestId, Test>,
}

impl Plan {
    pub fn new(index: &Index, sei: &TimingSei, progress: &Progress) -> Result<Self> {
        let stream_layers = index.layers();
        let mut planner =
            Planner { sei, stream_layers, signalled: BTreeMap::new(), points: BTreeMap::new() };
        let base = || index.pictures.iter().filter(|picture| picture.layer() == LayerId::BASE);
        let highest = base()
            .map(|picture| picture.active.sets.sps.sps_max_sub_layers_minus1)
            .max()
            .unwrap_or(0);
        let mut seen_sps = BTreeSet::new();
        let mut seen_vps = BTreeSet::new();
        for picture in &index.pictures {
            let active = &picture.active;
            let sets = &picture.active.sets;
            if picture.layer() == LayerId::BASE && seen_sps.insert(active.sps_nal) {
                for max_tid in sub_layers(highest) {
                    planner.add(
                        planner.point(TestKind::BaseLayer, stream_layers, max_tid),
                        sets,
                        true,
                    );
                }
            }
            if let Some(vps) = sets.vps.as_deref().filter(|_| seen_vps.insert(active.vps_nal)) {
                progress.step(0, 1)?;
                planner.add_layer_sets(vps, sets);
                planner.add_output_layer_sets(vps, sets);
            }
        }
        Ok(planner.finish())
    }

    /// The base-layer test of all sub-layers: with the NAL HRD and schedule 0, if it has them.
    pub fn main_test(&self) -> Option<&Test> {
        let base = self.tests.iter().filter(|test| test.id.kind == TestKind::BaseLayer);
        base.min_by_key(|test| std::cmp::Reverse(test.id.max_tid))
    }
}

fn sub_layers(highest: usize) -> impl Iterator<Item = TemporalId> {
    (0..=highest as u8).map(TemporalId)
}

fn highest_sub_layer(vps: &Vps, layers: LayerMask) -> usize {
    vps.extension
        .as_ref()
        .map_or(vps.vps_max_sub_layers_minus1, |extension| extension.max_sub_layers_minus1(layers))
}

impl Planner<'_> {
    fn point(&self, kind: TestKind, layers: LayerMask, max_tid: TemporalId) -> Test {
        let id = TestId {
            kind,
            layer_set: None,
            ols: None,
            max_tid,
            scheme: None,
            partition: None,
            hrd: None,
            schedule: None,
            operation: Operation::AccessUnits,
        };
        Test { id, layers, counted: layers, has_all_layers: layers.includes(self.stream_layers) }
    }

    fn add_layer_sets(&mut self, vps: &Vps, sets: &ParameterSets) {
        // A single-layer stream without an HRD in its VPS has nothing to add to the base-layer
        // test.
        let is_of_interest = vps.layer_sets.len() > 1 || !vps.hrds.is_empty();
        for (&layers, set) in vps.layer_sets.iter().zip((0..).map(LayerSetId)) {
            let highest = highest_sub_layer(vps, layers);
            for max_tid in sub_layers(highest) {
                let mut test = self.point(TestKind::VpsBase, layers, max_tid);
                test.id.layer_set = Some(set);
                self.add(test, sets, is_of_interest && max_tid.index() == highest);
            }
        }
    }

    fn add_output_layer_sets(&mut self, vps: &Vps, sets: &ParameterSets) {
        for (set, ols) in vps.output_layer_sets().iter().zip((0..).map(OlsId)).skip(1) {
            let highest = highest_sub_layer(vps, set.layers);
            for max_tid in sub_layers(highest) {
                let mut test = self.point(TestKind::VpsExtension, set.layers, max_tid);
                test.id.layer_set = Some(set.layer_set);
                test.id.ols = Some(ols);
                if max_tid.index() == highest {
                    self.list(test);
                }
                if set.output_layers == LayerMask::BASE {
                    self.add(test, sets, false);
                    continue;
                }
                let schemes =
                    vps.partition_hrd().and_then(|described| described.schemes.get(ols.index()));
                for (described, scheme) in schemes.into_iter().flatten().zip(0..) {
                    for (&counted, partition) in described.partitions.iter().zip(0..) {
                        let id =
                            TestId { scheme: Some(scheme), partition: Some(partition), ..test.id };
                        self.add(Test { id, counted, ..test }, sets, false);
                    }
                }
            }
        }
    }

    fn list(&mut self, point: Test) {
        if self.points.len() <= MAX_TESTS || point.id.kind == TestKind::BaseLayer {
            self.points.entry(point.id).or_insert(point);
        }
    }

    /// Adds a test for each kind of HRD, each schedule and each operation that has its parameters
    /// and its messages.
    fn add(&mut self, point: Test, sets: &ParameterSets, is_always_listed: bool) {
        if is_always_listed {
            self.list(point);
        }
        for hrd in [HrdKind::Nal, HrdKind::Vcl] {
            for schedule in 0..=u8::MAX {
                let test = Test {
                    id: TestId { hrd: Some(hrd), schedule: Some(schedule), ..point.id },
                    ..point
                };
                let has_room =
                    self.signalled.len() <= MAX_TESTS || point.id.kind == TestKind::BaseLayer;
                let Some(binding) =
                    test.bind(sets).filter(|it| has_room && self.sei.times(it.scope))
                else {
                    break;
                };
                let operations = [
                    (Operation::AccessUnits, true),
                    (Operation::DecodingUnits, binding.common.sub_pic_hrd_params_present_flag),
                    (Operation::WithoutRasl, self.sei.has_alternative(binding.scope)),
                ];
                for (operation, _) in
                    operations.into_iter().filter(|&(_, is_signalled)| is_signalled)
                {
                    let id = TestId { operation, ..test.id };
                    self.signalled.entry(id).or_insert(Test { id, ..test });
                }
            }
        }
    }

    fn finish(self) -> Plan {
        let point_of = |id: &TestId| TestId {
            scheme: None,
            partition: None,
            hrd: None,
            schedule: None,
            operation: Operation::AccessUnits,
            ..*id
        };
        let covered: BTreeSet<TestId> = self.signalled.keys().map(point_of).collect();
        let is_cut = self.signalled.len() > MAX_TESTS;
        let mut all = self.signalled;
        all.extend(self.points.into_iter().filter(|(id, _)| !covered.contains(id)));
        Plan { tests: all.into_values().collect(), is_cut }
    }
}
