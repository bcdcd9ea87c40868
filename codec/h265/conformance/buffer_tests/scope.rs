//! What the timing messages of an SEI NAL unit apply to, by how they are nested.

use std::collections::BTreeSet;

use crate::error::Result;
use crate::h265::index::Index;
use crate::h265::syntax::Body;
use crate::h265::syntax::sei::{ScalableNesting, SeiMessage, SeiPayload, SeiType};
use crate::ids::{LayerId, LayerMask, NalId, OlsId, TemporalId};

/// What a timing message applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Scope {
    /// The entire bitstream: the message is not nested.
    Plain,
    Subset {
        layers: LayerMask,
        max_tid: TemporalId,
    },
    Partition {
        ols: OlsId,
        scheme: usize,
        partition: usize,
        max_tid: TemporalId,
    },
}

/// Gives each list of messages in the NAL unit `id`, with its scopes and the numbers of the
/// messages that nest it.
pub(super) fn visit(
    index: &Index,
    id: NalId,
    messages: &[SeiMessage],
    mut take: impl FnMut(&[Scope], &[usize], &[SeiMessage]),
) {
    let nal = index.nal(id);
    if nal.header.nuh_layer_id == LayerId::BASE {
        take(&[Scope::Plain], &[], messages);
    }
    for (outer, message) in messages.iter().enumerate() {
        let SeiPayload::ScalableNesting(
            nesting @ ScalableNesting { bitstream_subset_flag: true, .. },
        ) = &message.payload
        else {
            continue;
        };
        let vps = nal.active().and_then(|active| active.sets.vps.as_deref());
        let highest =
            vps.map_or(TemporalId::MAX, |vps| TemporalId(vps.vps_max_sub_layers_minus1 as u8));
        let targets = nesting.targets(nal.header, vps);
        let subsets = targets
            .iter()
            .map(|&(layers, tid)| Scope::Subset { layers, max_tid: tid.min(highest) });
        take(&subsets.collect::<Vec<_>>(), &[outer], &nesting.messages);
        let sub_layers: BTreeSet<TemporalId> =
            targets.iter().map(|&(_, tid)| tid.min(highest)).collect();
        for (number, message) in nesting.messages.iter().enumerate() {
            let SeiPayload::PartitionNesting(inner) = &message.payload else { continue };
            let ols = inner.sei_ols_idx;
            let scheme = inner.sei_partitioning_scheme_idx;
            let partition = inner.bsp_idx;
            let partitions = sub_layers.iter().map(|&max_tid| Scope::Partition {
                ols,
                scheme,
                partition,
                max_tid,
            });
            take(&partitions.collect::<Vec<_>>(), &[outer, number], &inner.messages);
        }
    }
}

/// The numbers that lead down the nestings of a NAL unit to its first message of `kind` for
/// `scope`.
pub(super) fn path_to(
    index: &Index,
    id: NalId,
    scope: Scope,
    kind: SeiType,
) -> Result<Option<Vec<usize>>> {
    let Body::Sei(messages) = index.read(id)?.unit.body else { return Ok(None) };
    let mut found = None;
    visit(index, id, &messages, |scopes, path, messages| {
        if found.is_none() && scopes.contains(&scope) {
            found = messages
                .iter()
                .position(|it| it.payload_type == kind)
                .map(|number| [path, &[number]].concat());
        }
    });
    Ok(found)
}
