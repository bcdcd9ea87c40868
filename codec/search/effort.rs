//! The trade of time against compression.

use serde::{Deserialize, Serialize};

/// How hard the encoder looks for the best coding of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Effort {
    Fast,
    Medium,
    Slow,
}
