//! The decoded picture buffer without timing: its size, the reordering and the latency (7.4.3,
//! C.5.2, F.13.5.2).

use std::collections::BTreeMap;

use crate::finding::Findings;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::units::pictures;
use crate::h265::conformance::rules::leading::ORDER_TRAILING_PICTURE_ORDER;
use crate::h265::hrd::bumping::Bumping;
use crate::h265::hrd::dpb::displacements;
use crate::h265::hrd::timeline::DpbRow;
use crate::h265::index::indexer::joints::{DISCONTINUITIES, DPB_REPEATED_POC};
use crate::h265::index::{AccessUnit, Index, OperationPoint, OutputLayers, Picture, Start};
use crate::ids::{LayerId, OlsId, PictureId, Poc};
use crate::picture::ReferenceKind;

pub(crate) fn dpb_row(
    index: &Index,
    point: OperationPoint,
    id: PictureId,
    fullness: u32,
) -> DpbRow {
    let picture = index.picture(id);
    let kept = picture
        .references
        .iter()
        .filter(|it| it.picture.is_some() && !matches!(it.kind, ReferenceKind::InterLayer(_)));
    DpbRow {
        access_unit: picture.access_unit,
        picture: id,
        poc: picture.poc,
        fullness,
        references: kept.count() as u32 + 1,
        capacity: point.ordering(picture).max_dec_pic_buffering_minus1.saturating_add(1),
    }
}

/// For each of some pictures in decoding order, the place of the last whose reference picture set
/// holds it, or its own.
pub(crate) fn referenced_until(index: &Index, ids: &[PictureId]) -> Vec<usize> {
    let mut until: Vec<usize> = (0..ids.len()).collect();
    for (i, &id) in ids.iter().enumerate() {
        let references =
            index.picture(id).references.iter().filter_map(|reference| reference.picture);
        for reference in references {
            // It is at most as many places back as there are pictures between the two.
            let earliest = i.saturating_sub(id.index().saturating_sub(reference.index()));
            if let Ok(held) = ids[earliest..i].binary_search(&reference) {
                until[earliest + held] = i;
            }
        }
    }
    until
}

/// Where the limits of an operation point stand.
pub(crate) fn origin(point: OperationPoint, picture: &Picture) -> String {
    let origin = match point.outputs {
        OutputLayers::Set(ols) if ols != OlsId(0) => {
            format!("the VPS, for output layer set {ols},")
        }
        _ => "the SPS".into(),
    };
    if point.max_tid.index() < picture.active.sets.sps.sps_max_sub_layers_minus1 {
        format!("up to TemporalId {} {origin}", point.max_tid)
    } else {
        origin
    }
}

rule!(DPB_OVERFLOW {
    id: "dpb.overflow",
    family: Dpb,
    severity: Error,
    clause: "C.4",
    title: "The decoded picture buffer has room for each picture",
    impact: "A player that allocates what is signalled loses a reference, or shows a picture too \
        early.",
});

pub(crate) fn check(index: &Index, point: OperationPoint, findings: &mut Findings) {
    let Bumping { output, fullness } = Bumping::simulate(index, point);
    for (id, fullness) in fullness {
        let row = dpb_row(index, point, id, fullness);
        if row.fullness > row.capacity {
            let message = format!(
                "The picture with POC {} and its references need room for {}, and {} gives the DPB room for {}.",
                row.poc,
                pictures(row.fullness as usize),
                origin(point, index.picture(id)),
                row.capacity
            );
            findings.report(DPB_OVERFLOW, index.place_of_picture(id), message);
        }
    }

    let mut turns = vec![None; index.pictures.len()];
    for (turn, it) in (0..).zip(output) {
        turns[it.picture.index()] = Some(turn);
    }
    for sequence in sequences(index, point) {
        if keeps_its_promises(index, point, &sequence, findings) {
            check_room_to_wait(index, point, &sequence, &turns, findings);
        }
    }
}

/// For each run of comparable POCs, one output picture of each access unit, in decoding order.
pub(crate) fn sequences(
    index: &Index,
    point: OperationPoint,
) -> impl Iterator<Item = Vec<PictureId>> {
    let restarts = move |unit: &AccessUnit| {
        unit.pictures()
            .map(|id| index.picture(id))
            .any(|picture| picture.restarts_poc() && point.holds(picture))
    };
    let runs = index
        .access_units
        .chunk_by(move |_, next| !restarts(next))
        .filter(move |run| restarts(&run[0]));
    runs.map(move |run| {
        run.iter().filter_map(|unit| point.output_pictures(index, unit).next()).collect()
    })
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

rule!(DPB_LATENCY {
    id: "dpb.latency",
    family: Dpb,
    severity: Error,
    clause: "7.4.3",
    title: "No more pictures are decoded after a picture and output before it than the maximum \
        latency",
    impact: "A player shows the picture too early, and then goes back in time.",
});

/// Checks the reordering and the latency of a sequence against what is signalled.
fn keeps_its_promises(
    index: &Index,
    point: OperationPoint,
    sequence: &[PictureId],
    findings: &mut Findings,
) -> bool {
    let pocs: Vec<Poc> = sequence.iter().map(|&id| index.picture(id).poc).collect();
    let mut is_kept = true;
    for (&id, moved) in sequence.iter().zip(displacements(&pocs)) {
        let picture = index.picture(id);
        let ordering = point.ordering(index.picture(id));
        let max_reorder = u64::from(ordering.max_num_reorder_pics);
        let max_latency = ordering
            .max_latency_increase_plus1
            .checked_sub(1)
            .map(|more| max_reorder + u64::from(more));
        let limits = [
            (
                DPB_REORDER,
                moved.reorder,
                Some(max_reorder),
                "decoded before it and output after it",
            ),
            (DPB_LATENCY, moved.latency, max_latency, "decoded after it and output before it"),
        ];
        for (rule, count, most, what) in limits {
            let Some(most) = most.filter(|&most| u64::from(count) > most) else { continue };
            is_kept = false;

            let poc = picture.poc;
            let count = pictures(count as usize);
            let origin = origin(point, picture);
            let message = format!(
                "The picture with POC {poc} has {count} {what}, and {origin} allows {most}."
            );
            findings.report(rule, index.place_of_picture(id), message);
        }
    }
    is_kept
}

/// With the reordering and the latency kept, only a lack of room makes the bumping process output a
/// picture too early.
fn check_room_to_wait(
    index: &Index,
    point: OperationPoint,
    sequence: &[PictureId],
    turns: &[Option<u32>],
    findings: &mut Findings,
) {
    let mut output: Vec<(u32, PictureId)> =
        sequence.iter().filter_map(|&id| Some((turns[id.index()]?, id))).collect();
    output.sort_unstable();
    for (&(_, early), &(_, late)) in output.iter().zip(output.iter().skip(1)) {
        let early_poc = index.picture(early).poc;
        let picture = index.picture(late);
        if early_poc > picture.poc {
            let message = format!(
                "The picture with POC {early_poc} has to be output before POC {} is decoded, as {} gives the DPB room for only {}.",
                picture.poc,
                origin(point, picture),
                pictures(dpb_row(index, point, late, 0).capacity as usize),
            );
            findings.report(DPB_OVERFLOW, index.place_of_picture(late), message);
        }
    }
}

pub(crate) fn check_pocs(index: &Index, findings: &mut Findings) {
    let mut seen: BTreeMap<LayerId, BTreeMap<Poc, PictureId>> = BTreeMap::new();
    for id in index.picture_ids() {
        let picture = index.picture(id);
        // A reset in one layer can shift the POCs of the others, which an IRAP picture alone does
        // not.
        if picture.resets_poc || picture.follows_break || picture.start == Start::Layers {
            seen.clear();
        } else if picture.restarts_poc() {
            seen.remove(&picture.layer());
        }
        check_poc_span(index, id, findings);
        if !picture.is_skipped
            && let Some(first) = seen.entry(picture.layer()).or_default().insert(picture.poc, id)
        {
            let unit = picture.access_unit;
            let poc = picture.poc;
            let first = index.picture(first).access_unit;
            let message = format!(
                "Access unit {unit} has POC {poc}, as access unit {first} of the same sequence has."
            );
            findings.report(DPB_REPEATED_POC, index.place_of_picture(id), message);
        }
    }
}

rule!(DPB_POC_SPAN {
    id: "dpb.poc-span",
    family: Dpb,
    severity: Warning,
    clause: "C.4",
    title: "A picture and its short-term references span less than half the range of the POC's \
        low bits",
    impact: "A player that loses a picture may mistake one reference for another.",
});

/// Checks that the low bits of their POCs tell a base picture and its short-term references apart.
fn check_poc_span(index: &Index, id: PictureId, findings: &mut Findings) {
    let picture = index.picture(id);
    let kept = picture
        .references
        .iter()
        .filter(|it| it.kind == ReferenceKind::ShortTerm && it.picture.is_some());
    let (lowest, highest) = kept
        .fold((picture.poc, picture.poc), |(low, high), it| (low.min(it.poc), high.max(it.poc)));
    let span = highest.0.abs_diff(lowest.0);
    let bits = picture.active.sets.sps.poc_lsb_bits();
    if picture.layer() == LayerId::BASE && span >= 1 << (bits - 1) {
        let message = format!(
            "The picture with POC {} and its short-term references span {span} POCs, and {bits} low bits allow {}.",
            picture.poc,
            (1 << (bits - 1)) - 1
        );
        findings.report(DPB_POC_SPAN, index.place_of_picture(id), message);
    }
}

explains!(DISCONTINUITIES, Reach::NEARBY, &[DPB_OVERFLOW, DPB_REORDER, DPB_LATENCY]);
explains!(&[ORDER_TRAILING_PICTURE_ORDER], Reach::After(0), &[DPB_REORDER]);
