//! The trade of encoding time against compression.

use serde::{Deserialize, Serialize};

/// How hard the encoder looks for the best coding of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Effort {
    /// Prunes the search early, and codes few candidates in full.
    Fast,
    /// The default.
    Medium,
    /// Tries more partitions, references and intra modes.
    Slow,
}
