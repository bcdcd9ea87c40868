//! The decoded picture buffer without timing: its size, the reordering and the latency (7.4.3,
//! C.5.2, F.13.5.2).
//!
//! The buffer tests check the DPB again with output times, and share the helpers at the top.

use super::picture_order::leading::ORDER_TRAILING_PICTURE_ORDER;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::units::pictures;
use crate::finding::{Finding, Findings, Unit};
use crate::h265::hrd::bumping::Bumping;
use crate::h265::hrd::dpb::displacements;
use crate::h265::hrd::timeline::DpbRow;
use crate::h265::index::indexer::splices::DISCONTINUITIES;
use crate::h265::index::{AccessUnit, Index, OperationPoint, OutputLayers, Picture};
use crate::ids::{OlsId, PictureId, Poc};
use crate::picture::ReferenceKind;

/// The state of the DPB of its layer while the picture `id` is decoded.
pub(crate) fn dpb_row(
    index: &Index,
    point: OperationPoint,
    id: PictureId,
    fullness: u32,
) -> DpbRow {
    let picture = index.picture(id);
    let in_own_layer = picture.references.iter().filter(|reference| {
        reference.picture.is_some() && !matches!(reference.kind, ReferenceKind::InterLayer(_))
    });
    DpbRow {
        access_unit: picture.access_unit,
        picture: id,
        poc: picture.poc,
        fullness,
        // The picture itself is marked as a reference too.
        references: in_own_layer.count() as u32 + 1,
        capacity: capacity(point, picture),
    }
}

fn capacity(point: OperationPoint, picture: &Picture) -> u32 {
    point.ordering(picture).max_dec_pic_buffering_minus1.saturating_add(1)
}

/// For each of `ids`, which are in decoding order, the position of the last one whose RPS holds it,
/// or else its own position.
pub(crate) fn referenced_until(index: &Index, ids: &[PictureId]) -> Vec<usize> {
    let mut until: Vec<usize> = (0..ids.len()).collect();
    for (position, &id) in ids.iter().enumerate() {
        for reference in index.picture(id).references.iter() {
            let Some(target) = reference.picture else { continue };
            // It is at most as many positions back as there are pictures between the two.
            let earliest = position.saturating_sub(id.index().saturating_sub(target.index()));
            if let Ok(offset) = ids[earliest..position].binary_search(&target) {
                until[earliest + offset] = position;
            }
        }
    }
    until
}

/// A limit of the DPB, by its elements in the SPS and in the VPS extension.
pub(crate) struct DpbLimit {
    in_sps: &'static str,
    in_vps: &'static str,
}

impl DpbLimit {
    pub const SIZE: Self = Self {
        in_sps: "sps_max_dec_pic_buffering_minus1",
        in_vps: "max_vps_dec_pic_buffering_minus1",
    };
    const REORDER: Self =
        Self { in_sps: "sps_max_num_reorder_pics", in_vps: "max_vps_num_reorder_pics" };
    const LATENCY: Self =
        Self { in_sps: "sps_max_latency_increase_plus1", in_vps: "max_vps_latency_increase_plus1" };

    /// The element that sets it for an operation point.
    pub fn element(&self, point: OperationPoint) -> &'static str {
        if set_in_vps(point).is_some() { self.in_vps } else { self.in_sps }
    }
}

/// The output layer set of an operation point, if the VPS extension has its DPB limits.
fn set_in_vps(point: OperationPoint) -> Option<OlsId> {
    match point.outputs {
        OutputLayers::Set(ols) if ols != OlsId(0) => Some(ols),
        _ => None,
    }
}

/// Names the parameter set that has the DPB limits of an operation point, for a message.
pub(crate) fn origin(point: OperationPoint, picture: &Picture) -> String {
    let origin = match set_in_vps(point) {
        Some(ols) => format!("the VPS, for output layer set {ols},"),
        None => "the SPS".into(),
    };
    if point.max_tid.index() < picture.active.sets.sps.sps_max_sub_layers_minus1 {
        format!("up to TemporalId {} {origin}", point.max_tid)
    } else {
        origin
    }
}

/// For each run of comparable POCs, one output picture of each access unit, in decoding order.
pub(crate) fn sequences(
    index: &Index,
    point: OperationPoint,
) -> impl Iterator<Item = Vec<PictureId>> {
    let restarts = move |unit: &AccessUnit| {
        let mut pictures = unit.pictures().map(|id| index.picture(id));
        pictures.any(|picture| picture.restarts_poc() && point.decodes(picture))
    };
    let first_output = move |unit: &AccessUnit| point.output_pictures(index, unit).next();
    index
        .access_units
        .chunk_by(move |_, next| !restarts(next))
        .filter(move |run| restarts(&run[0]))
        .map(move |run| run.iter().filter_map(first_output).collect())
}

/// Runs the bumping process for one operation point.
pub(crate) fn check(index: &Index, point: OperationPoint, findings: &mut Findings) {
    let Bumping { output, fullness } = Bumping::simulate(index, point);
    let mut check = DpbCheck { index, point, findings };
    for (id, fullness) in fullness {
        check_fullness(&mut check, id, fullness);
    }

    let mut output_positions = vec![None; index.pictures.len()];
    for (position, output) in (0..).zip(output) {
        output_positions[output.picture.index()] = Some(position);
    }
    for sequence in sequences(index, point) {
        // A picture that is output too early shows a lack of room only if the reordering and the
        // latency are within their limits, as those force an output too.
        if check_output_delays(&mut check, &sequence) {
            check_room_to_wait(&mut check, &sequence, &output_positions);
        }
    }
}

/// The check of one operation point.
struct DpbCheck<'a> {
    index: &'a Index,
    point: OperationPoint,
    findings: &'a mut Findings,
}

impl DpbCheck<'_> {
    fn add(&mut self, finding: Finding, limit: DpbLimit) {
        self.findings.add(finding.about(limit.element(self.point)));
    }
}

// After a loss or a splice, the POCs of two sequences are mixed.
explains!(DISCONTINUITIES, Reach::NEARBY, &[DPB_OVERFLOW, DPB_REORDER, DPB_LATENCY]);

rule!(DPB_OVERFLOW {
    id: "dpb.overflow",
    family: Dpb,
    severity: Error,
    clause: "C.4",
    title: "The decoded picture buffer has room for each picture",
    impact: "A player that allocates what is signalled loses a reference, or shows a picture too \
        early.",
});

fn check_fullness(check: &mut DpbCheck, id: PictureId, fullness: u32) {
    let picture = check.index.picture(id);
    let capacity = capacity(check.point, picture);
    if fullness > capacity {
        let message = format!(
            "The picture with POC {} and its references need room for {}, and {} gives the DPB \
             room for {capacity}.",
            picture.poc,
            pictures(fullness as usize),
            origin(check.point, picture),
        );
        let finding = Finding::new(DPB_OVERFLOW, check.index.place_of_picture(id), message)
            .measured(fullness, ..=capacity, Unit::Pictures);
        check.add(finding, DpbLimit::SIZE);
    }
}

/// `output_positions` has the place of each picture in the output of the bumping process.
fn check_room_to_wait(
    check: &mut DpbCheck,
    sequence: &[PictureId],
    output_positions: &[Option<u32>],
) {
    let mut output: Vec<(u32, PictureId)> =
        sequence.iter().filter_map(|&id| Some((output_positions[id.index()]?, id))).collect();
    output.sort_unstable();

    for pair in output.windows(2) {
        let (_, early_id) = pair[0];
        let (_, id) = pair[1];
        let early_poc = check.index.picture(early_id).poc;
        let picture = check.index.picture(id);
        if early_poc > picture.poc {
            let message = format!(
                "The picture with POC {early_poc} has to be output before POC {} is decoded, as {} \
                 gives the DPB room for only {}.",
                picture.poc,
                origin(check.point, picture),
                pictures(capacity(check.point, picture) as usize),
            );
            let finding = Finding::new(DPB_OVERFLOW, check.index.place_of_picture(id), message);
            check.add(finding, DpbLimit::SIZE);
        }
    }
}

rule!(DPB_REORDER {
    id: "dpb.reorder",
    family: Dpb,
    severity: Error,
    clause: "7.4.3",
    title: "No more pictures are decoded before a picture and output after it than \
        max_num_reorder_pics",
    impact: "A player shows pictures in the wrong order, or drops the late ones.",
});

// A picture whose POC steps back behind its IRAP picture is output before all that lie between.
explains!(&[ORDER_TRAILING_PICTURE_ORDER], Reach::After(0), &[DPB_REORDER]);

rule!(DPB_LATENCY {
    id: "dpb.latency",
    family: Dpb,
    severity: Error,
    clause: "7.4.3",
    title: "No more pictures are decoded after a picture and output before it than the maximum \
        latency",
    impact: "A player shows the picture too early, and then goes back in time.",
});

/// Returns whether the reordering and the latency of a sequence are within the signalled limits.
fn check_output_delays(check: &mut DpbCheck, sequence: &[PictureId]) -> bool {
    let index = check.index;
    let point = check.point;
    let pocs: Vec<Poc> = sequence.iter().map(|&id| index.picture(id).poc).collect();
    let mut passes = true;
    for (&id, displacement) in sequence.iter().zip(displacements(&pocs)) {
        let picture = index.picture(id);
        let mut limit = |rule, kind, count: u32, max: u64, relation: &str| {
            if u64::from(count) <= max {
                return;
            }
            passes = false;
            let message = format!(
                "The picture with POC {} has {} {relation}, and {} allows {max}.",
                picture.poc,
                pictures(count as usize),
                origin(point, picture),
            );
            let finding = Finding::new(rule, index.place_of_picture(id), message);
            check.add(finding.measured(u64::from(count), ..=max, Unit::Pictures), kind);
        };

        let ordering = point.ordering(picture);
        let max_reorder = u64::from(ordering.max_num_reorder_pics);
        let relation = "decoded before it and output after it";
        limit(DPB_REORDER, DpbLimit::REORDER, displacement.reorder, max_reorder, relation);

        // `SpsMaxLatencyPictures`. A value of 0 sets no limit.
        if let Some(increase) = ordering.max_latency_increase_plus1.checked_sub(1) {
            let max = max_reorder + u64::from(increase);
            let relation = "decoded after it and output before it";
            limit(DPB_LATENCY, DpbLimit::LATENCY, displacement.latency, max, relation);
        }
    }
    passes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::conformance::buffer_tests::timelines::DpbModel;
    use crate::h265::syntax::SliceType;
    use crate::h265::syntax::ordering::Ordering;
    use crate::h265::testing::*;
    use crate::ids::LayerId;
    use crate::testing::{access_unit, findings_of, rule_test};

    fn edit_ordering(draft: &mut Draft, tid: usize, edit: impl Fn(&mut Ordering)) {
        draft.sps(|sps| edit(&mut sps.ordering.sub_layers[tid]));
    }

    rule_test!(the_references_fit, {
        let finding = borderline(DPB_OVERFLOW, PLAIN, [2, 1], |draft, minus1| {
            edit_ordering(draft, 0, |ordering| ordering.max_dec_pic_buffering_minus1 = minus1);
        });
        assert_eq!(access_unit(&finding), 2);
        assert_about(&finding, "sps_max_dec_pic_buffering_minus1");
        assert_measured(&finding, 3, ..=2);
    });

    rule_test!(pictures_that_wait_for_their_turn_fit, {
        // With no references at all, POC 8, 4 and 2 still wait while POC 1 is decoded.
        let finding = borderline(DPB_OVERFLOW, OPEN_GOP, [3, 2], |draft, minus1| {
            draft.entries.retain(|entry| entry.access_unit < 9);
            edit_ordering(draft, 0, |ordering| ordering.max_dec_pic_buffering_minus1 = minus1);
            for unit in 1..9 {
                draft.refer(unit, &[], &[]).slice_type = SliceType::I;
            }
        });
        let expected = "The picture with POC 2 has to be output before POC 1";
        assert!(finding.message.starts_with(expected), "{finding:?}");
    });

    rule_test!(pictures_that_wait_for_their_output_times_fit, {
        let finding = borderline(DPB_OVERFLOW, TIMED, [0, 5], |draft, later| {
            for unit in 0..17 {
                draft.timing(unit).pic_dpb_output_delay += later;
            }
        });
        assert!(finding.message.contains("wait for their output times"), "{finding:?}");
    });

    rule_test!(each_output_layer_set_has_its_own_size, {
        let finding = borderline(DPB_OVERFLOW, LAYERED, [15, 0], |draft, minus1| {
            draft.extension(|vps| {
                for size in vps.output_layer_sets[1].dpb_sizes.iter_mut() {
                    size.max_vps_dec_pic_buffering_minus1[1] = minus1;
                }
            });
        });
        assert_eq!(finding.layer, Some(LayerId(1)));
    });

    rule_test!(reordering_is_bounded, {
        let finding = borderline(DPB_REORDER, OPEN_GOP, [3, 2], |draft, max| {
            edit_ordering(draft, 0, |ordering| ordering.max_num_reorder_pics = max);
        });
        assert_eq!(access_unit(&finding), 4);
        assert_about(&finding, "sps_max_num_reorder_pics");
        assert_measured(&finding, 3, ..=2);
    });

    rule_test!(each_temporal_subset_has_its_own_bounds, {
        let finding = borderline(DPB_REORDER, TEMPORAL, [1, 0], |draft, max| {
            edit_ordering(draft, 1, |ordering| ordering.max_num_reorder_pics = max);
        });
        assert!(finding.message.contains("up to TemporalId 1"), "{finding:?}");
    });

    rule_test!(latency_is_bounded, {
        // Seven pictures overtake POC 8, and three of them are allowed for as reordering.
        let finding = borderline(DPB_LATENCY, OPEN_GOP, [5, 4], |draft, plus1| {
            edit_ordering(draft, 0, |ordering| ordering.max_latency_increase_plus1 = plus1);
        });
        assert_eq!(access_unit(&finding), 1);
        assert_measured(&finding, 7, ..=6);
    });

    #[test]
    fn timelines_follow_the_timing_where_there_is_any() {
        let models = |fixture| {
            let draft = Draft::of(fixture);
            assert!(findings_of(&draft.check(), DPB_OVERFLOW).is_empty());
            let timelines = draft.stream().dpb_timelines(&Default::default()).unwrap();
            for row in timelines.iter().flat_map(|timeline| &timeline.rows) {
                assert!((1..=row.fullness).contains(&row.references));
                assert!(row.fullness <= row.capacity);
            }
            timelines.iter().map(|timeline| (timeline.layer.0, timeline.model)).collect::<Vec<_>>()
        };
        assert_eq!(models(TIMED), [(0, DpbModel::OutputTiming)]);
        assert_eq!(models(LAYERED), [(0, DpbModel::OutputOrder), (1, DpbModel::OutputOrder)]);
    }
}
