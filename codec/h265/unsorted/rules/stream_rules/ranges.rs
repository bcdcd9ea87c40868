//! What one NAL unit can get wrong on its own.

use super::*;
use crate::coder::tail::SYNTAX_TRAILING_BITS;
use crate::coder::{SYNTAX_FIXED_BITS, SYNTAX_RANGE, SYNTAX_TRUNCATED};
use crate::finding::ranges::{
    LAYER_ID_ORDER, REFERENCE_COLLOCATED_INDEX, REFERENCE_LIST_ENTRY, REFERENCE_LIST_LENGTH,
    REFERENCE_NONE, REFERENCE_SET_INDEX, SEI_AMBIENT_LIGHT, SEI_TIME_CODE, SYNTAX_BIT_DEPTH,
    SYNTAX_CHROMA_QP_OFFSET, SYNTAX_CLOCK_TICK, SYNTAX_CODING_BLOCK_SIZE, SYNTAX_DEBLOCKING_OFFSET,
    SYNTAX_DPB_SIZE, SYNTAX_ENTRY_POINT_COUNT, SYNTAX_FORBIDDEN_BIT, SYNTAX_HRD_LAYER_SET,
    SYNTAX_MERGE_CANDIDATES, SYNTAX_PALETTE_SIZE, SYNTAX_PARAMETER_SET_ID, SYNTAX_PCM_BIT_DEPTH,
    SYNTAX_PCM_BLOCK_SIZE, SYNTAX_POC_LSB_LENGTH, SYNTAX_PREDICTION_WEIGHT, SYNTAX_REORDER_COUNT,
    SYNTAX_SCALING_LIST_PREDICTION, SYNTAX_SLICE_ADDRESS, SYNTAX_SLICE_QP, SYNTAX_SUB_LAYER_COUNT,
    SYNTAX_TEMPORAL_ID_PLUS1, SYNTAX_TRANSFORM_BLOCK_SIZE, SYNTAX_TRANSFORM_DEPTH,
};
use crate::h265::index::SYNTAX_EMULATION_PREVENTION;
use crate::h265::index::indexer::CONTAINER_LEADING_JUNK;
use crate::h265::syntax::PpsId;
use crate::h265::syntax::scaling_list::ScalingList;
use crate::h265::syntax::sei::{SEI_PARTITION_PAYLOAD_TYPE, SEI_PAYLOAD};
use crate::h265::syntax::unit::SYNTAX_FILLER_DATA;
use crate::ids::LayerSetId;

cases! { in_bytes:
    SYNTAX_EMULATION_PREVENTION, PLAIN, [3, 4], |units, byte| units.push(vec![0, 0, 1, 48 << 1, 1, 0, 0, 3, byte, 0x80]);
    CONTAINER_LEADING_JUNK, PLAIN, [0, 7], |units, byte| units[0].insert(0, byte);
}

/// One full time stamp at a whole hour.
fn time_code(hours: u64) -> Vec<u8> {
    (0b01_1000_0001 << 38 | hours << 10 | 1 << 4).to_be_bytes()[2..].into()
}

/// Nesting for layer set 0, of a message for a bitstream partition that holds user data.
fn partition_nesting(kind: u8) -> Vec<u8> {
    [&[0b1111_0000, kind, 20, 0b1111_0000, 5, 17][..], &[7; 17]].concat()
}
