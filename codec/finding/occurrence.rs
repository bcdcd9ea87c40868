//! Each place at which a finding occurs.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Measurement;
use crate::bits::{Table, row};
use crate::ids::{AccessUnitId, NalId, PictureId};

/// One breach of a rule. What is unknown or does not apply is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Occurrence {
    /// The access unit, counted from 0 in decoding order.
    pub access_unit: Option<AccessUnitId>,
    /// The coded picture.
    pub picture: Option<PictureId>,
    /// The NAL unit.
    pub nal_unit: Option<NalId>,
    /// The place in the file that the user opened.
    pub byte_offset: Option<u64>,
    /// The value here, and what is allowed here.
    pub measurement: Option<Measurement>,
}

row!(Occurrence { access_unit, picture, nal_unit, byte_offset, measurement });

/// The occurrences of a finding. They are packed, since a fault may recur in every access unit.
#[derive(Clone, Default)]
pub struct Occurrences(Table<Occurrence>);

impl Occurrences {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is none, as in a report that was saved before reports listed them.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Occurrence `index`, counted from 0.
    pub fn get(&self, index: usize) -> Option<Occurrence> {
        self.0.get(index)
    }

    /// All of them, in the order in which they were found.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Occurrence> + ExactSizeIterator {
        self.0.iter()
    }

    pub(super) fn push(&mut self, occurrence: Occurrence) {
        self.0.push(occurrence);
    }
}

impl PartialEq for Occurrences {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for Occurrences {}

impl fmt::Debug for Occurrences {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

impl Serialize for Occurrences {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

impl<'de> Deserialize<'de> for Occurrences {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let list = Vec::<Occurrence>::deserialize(deserializer)?;
        Ok(Self(list.into_iter().collect()))
    }
}
