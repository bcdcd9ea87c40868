//! What the timing messages of an SEI NAL unit apply to, by how they are nested.

use std::collections::BTreeSet;

use crate::error::Result;
use crate::h265::index::Index;
use crate::h265::syntax::sei::{SeiMessage, SeiPayload, SeiType};
use crate::h265::syntax::{Body, Vps};
use crate::ids::{LayerId, LayerMask, NalId, OlsId, TemporalId};

/// What a timing message applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TimingScope {
    /// The entire bitstream.
    NonNested,
    /// An operation point, by a scalable nesting message.
    Subset { layers: LayerMask, max_tid: TemporalId },
    /// A bitstream partition, by a partition nesting message within a scalable nesting message.
    Partition { ols: OlsId, scheme: usize, partition: usize, max_tid: TemporalId },
}

/// The highest TemporalId that a VPS allows. A nesting message for a higher one means this.
pub(super) fn highest_tid(vps: Option<&Vps>) -> TemporalId {
    vps.map_or(TemporalId::MAX, |vps| TemporalId(vps.vps_max_sub_layers_minus1 as u8))
}

/// Gives `take` each list of messages in the NAL unit `id`, with its scopes and the numbers of the
/// messages that nest it.
pub(super) fn visit(
    index: &Index,
    id: NalId,
    messages: &[SeiMessage],
    mut take: impl FnMut(&[TimingScope], &[usize], &[SeiMessage]),
) {
    let nal = index.nal(id);
    if nal.header.nuh_layer_id == LayerId::BASE {
        take(&[TimingScope::NonNested], &[], messages);
    }
    for (outer_number, message) in messages.iter().enumerate() {
        let SeiPayload::ScalableNesting(outer) = &message.payload else { continue };
        if !outer.bitstream_subset_flag {
            continue;
        }

        let vps = nal.active().and_then(|active| active.sets.vps.as_deref());
        let mut subsets = Vec::new();
        let mut sub_layers = BTreeSet::new();
        for (layers, tid) in outer.targets(nal.header, vps) {
            let max_tid = tid.min(highest_tid(vps));
            subsets.push(TimingScope::Subset { layers, max_tid });
            sub_layers.insert(max_tid);
        }
        take(&subsets, &[outer_number], &outer.messages);

        for (inner_number, message) in outer.messages.iter().enumerate() {
            let SeiPayload::PartitionNesting(inner) = &message.payload else { continue };
            let partition_up_to = |&max_tid| TimingScope::Partition {
                ols: inner.sei_ols_idx,
                scheme: inner.sei_partitioning_scheme_idx,
                partition: inner.bsp_idx,
                max_tid,
            };
            let partitions: Vec<_> = sub_layers.iter().map(partition_up_to).collect();
            take(&partitions, &[outer_number, inner_number], &inner.messages);
        }
    }
}

/// The numbers that lead down the nestings of a NAL unit to its first message of `kind` for
/// `scope`.
pub(crate) fn path_to(
    index: &Index,
    id: NalId,
    scope: TimingScope,
    kind: SeiType,
) -> Result<Option<Vec<usize>>> {
    let Body::Sei(messages) = index.read(id)?.unit.body else { return Ok(None) };
    let mut found = None;
    visit(index, id, &messages, |scopes, path, messages| {
        if found.is_none()
            && scopes.contains(&scope)
            && let Some(number) = messages.iter().position(|message| message.payload_type == kind)
        {
            found = Some([path, &[number]].concat());
        }
    });
    Ok(found)
}
