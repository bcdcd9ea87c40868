//! Step 1: lists the tests of a stream (C.1, F.13.1).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::bind::timing_sei::TimingSei;
use super::results::{HrdKind, Operation, TestId, TestKind};
use crate::error::Result;
use crate::h265::index::{Index, OperationPoint, OutputLayers};
use crate::h265::syntax::{ParameterSets, Vps};
use crate::ids::{LayerId, LayerMask, LayerSetId, OlsId, TemporalId};
use crate::progress::Progress;

/// A VPS can signal millions of tests, and each is a pass over the stream.
pub(super) const MAX_TESTS: usize = 512;

/// A test, with the part of the stream that it runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SelectedTest {
    pub id: TestId,
    /// The layers of the sub-bitstream: `TargetDecLayerIdList`.
    pub layers: LayerMask,
    /// Those whose bits fill the buffer: all of them, or a bitstream partition.
    pub counted_layers: LayerMask,
    /// Whether the sub-bitstream has every layer of the stream.
    pub has_all_layers: bool,
}

impl SelectedTest {
    /// What is decoded and output: `TargetOp`.
    pub fn operation_point(&self) -> OperationPoint {
        let outputs = self.id.ols.map_or(OperationPoint::BASE.outputs, OutputLayers::Set);
        OperationPoint { outputs, max_tid: self.id.max_tid }
    }
}

/// The tests, in the order of a report. One that is not signalled has no kind of HRD and no
/// schedule.
#[derive(Debug, Default)]
pub(super) struct TestList {
    pub tests: Vec<SelectedTest>,
    /// Whether tests past [`MAX_TESTS`] were left out.
    pub is_truncated: bool,
}

impl TestList {
    pub fn new(index: &Index, sei: &TimingSei, progress: &Progress) -> Result<Self> {
        let mut selector = TestSelector {
            sei,
            stream_layers: index.layers(),
            signalled: BTreeMap::new(),
            always_listed: BTreeMap::new(),
        };
        let base_pictures =
            index.pictures.iter().filter(|picture| picture.layer() == LayerId::BASE);
        let highest_tid = base_pictures
            .map(|picture| picture.active.sets.sps.sps_max_sub_layers_minus1)
            .max()
            .unwrap_or(0);

        let mut seen_sps = BTreeSet::new();
        let mut seen_vps = BTreeSet::new();
        for picture in &index.pictures {
            let active = &picture.active;
            if picture.layer() == LayerId::BASE && seen_sps.insert(active.sps_nal) {
                selector.add_base_layer_tests(highest_tid, &active.sets);
            }
            if let Some(vps) = &active.sets.vps
                && seen_vps.insert(active.vps_nal)
            {
                progress.step(0, 1)?;
                selector.add_layer_set_tests(vps, &active.sets);
                selector.add_output_layer_set_tests(vps, &active.sets);
            }
        }
        Ok(selector.finish())
    }

    /// The base-layer test of all sub-layers: with the NAL HRD and schedule 0, if it has them.
    pub fn main_test(&self) -> Option<&SelectedTest> {
        let base = self.tests.iter().filter(|test| test.id.kind == TestKind::BaseLayer);
        base.min_by_key(|test| Reverse(test.id.max_tid))
    }
}

fn sub_layers(highest_tid: usize) -> impl Iterator<Item = TemporalId> {
    (0..=highest_tid as u8).map(TemporalId)
}

fn highest_sub_layer(vps: &Vps, layers: LayerMask) -> usize {
    match &vps.extension {
        Some(extension) => extension.max_sub_layers_minus1(layers),
        None => vps.vps_max_sub_layers_minus1,
    }
}

struct TestSelector<'a> {
    sei: &'a TimingSei,
    stream_layers: LayerMask,
    signalled: BTreeMap<TestId, SelectedTest>,
    /// The operation points that are listed even if they have no signalled test.
    always_listed: BTreeMap<TestId, SelectedTest>,
}

impl TestSelector<'_> {
    /// An operation point, with nothing else chosen yet.
    fn point(&self, kind: TestKind, layers: LayerMask, max_tid: TemporalId) -> SelectedTest {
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
        let has_all_layers = layers.includes(self.stream_layers);
        SelectedTest { id, layers, counted_layers: layers, has_all_layers }
    }

    /// The first set: the entire bitstream and its temporal subsets.
    fn add_base_layer_tests(&mut self, highest_tid: usize, sets: &ParameterSets) {
        for max_tid in sub_layers(highest_tid) {
            let point = self.point(TestKind::BaseLayer, self.stream_layers, max_tid);
            self.list(point);
            self.add_signalled(point, sets);
        }
    }

    /// The second set: the layer sets of the VPS and their temporal subsets.
    fn add_layer_set_tests(&mut self, vps: &Vps, sets: &ParameterSets) {
        // A single-layer stream without an HRD in its VPS has nothing to add to the first set.
        let is_of_interest = vps.layer_sets.len() > 1 || !vps.hrds.is_empty();
        for (&layers, layer_set) in vps.layer_sets.iter().zip((0..).map(LayerSetId)) {
            let highest_tid = highest_sub_layer(vps, layers);
            for max_tid in sub_layers(highest_tid) {
                let mut point = self.point(TestKind::VpsBase, layers, max_tid);
                point.id.layer_set = Some(layer_set);
                if is_of_interest && max_tid.index() == highest_tid {
                    self.list(point);
                }
                self.add_signalled(point, sets);
            }
        }
    }

    /// The third set: each partition of each scheme of each output layer set above 0.
    fn add_output_layer_set_tests(&mut self, vps: &Vps, sets: &ParameterSets) {
        for (set, ols) in vps.output_layer_sets().iter().zip((0..).map(OlsId)).skip(1) {
            let highest_tid = highest_sub_layer(vps, set.layers);
            let schemes = vps.partition_hrd().and_then(|hrd| hrd.schemes.get(ols.index()));
            for max_tid in sub_layers(highest_tid) {
                let mut point = self.point(TestKind::VpsExtension, set.layers, max_tid);
                point.id.layer_set = Some(set.layer_set);
                point.id.ols = Some(ols);
                if max_tid.index() == highest_tid {
                    self.list(point);
                }
                // A set that outputs only the base layer takes the parameters of its layer set.
                if set.output_layers == LayerMask::BASE {
                    self.add_signalled(point, sets);
                    continue;
                }
                for (scheme, scheme_index) in schemes.into_iter().flatten().zip(0..) {
                    for (&layers, partition_index) in scheme.partitions.iter().zip(0..) {
                        point.id.scheme = Some(scheme_index);
                        point.id.partition = Some(partition_index);
                        point.counted_layers = layers;
                        self.add_signalled(point, sets);
                    }
                }
            }
        }
    }

    fn list(&mut self, point: SelectedTest) {
        if self.always_listed.len() <= MAX_TESTS || point.id.kind == TestKind::BaseLayer {
            self.always_listed.entry(point.id).or_insert(point);
        }
    }

    /// Adds a test for each kind of HRD, each schedule and each operation that has its parameters
    /// and its messages.
    fn add_signalled(&mut self, point: SelectedTest, sets: &ParameterSets) {
        for hrd in [HrdKind::Nal, HrdKind::Vcl] {
            for schedule in 0..=u8::MAX {
                if self.signalled.len() > MAX_TESTS && point.id.kind != TestKind::BaseLayer {
                    return;
                }
                let mut test = point;
                test.id.hrd = Some(hrd);
                test.id.schedule = Some(schedule);
                let Some(binding) = test.bind_timed(sets, self.sei) else { break };

                self.add(test, Operation::AccessUnits);
                if binding.common.sub_pic_hrd_params_present_flag {
                    self.add(test, Operation::DecodingUnits);
                }
                if self.sei.has_alternative_delays(binding.scope) {
                    self.add(test, Operation::WithoutRasl);
                }
            }
        }
    }

    fn add(&mut self, mut test: SelectedTest, operation: Operation) {
        test.id.operation = operation;
        self.signalled.entry(test.id).or_insert(test);
    }

    fn finish(self) -> TestList {
        let point_of = |id: &TestId| TestId {
            scheme: None,
            partition: None,
            hrd: None,
            schedule: None,
            operation: Operation::AccessUnits,
            ..*id
        };
        let covered: BTreeSet<TestId> = self.signalled.keys().map(point_of).collect();
        let is_truncated = self.signalled.len() > MAX_TESTS;
        let mut all = self.signalled;
        all.extend(self.always_listed.into_iter().filter(|(id, _)| !covered.contains(id)));
        TestList { tests: all.into_values().collect(), is_truncated }
    }
}
