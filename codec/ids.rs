//! The numbers that name things in a stream, each with a type of its own.

use serde::{Deserialize, Serialize};

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident($repr:ty);)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub $repr);

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

macro_rules! indices {
    ($($name:ident),*) => {$(
        impl $name {
            /// The number as an index into a list.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A NAL unit, counted from 0 in file order.
    NalId(u32);
    /// An access unit, counted from 0 in decoding order.
    AccessUnitId(u32);
    /// A coded picture, counted from 0 in decoding order over all layers.
    PictureId(u32);
    /// A `nuh_layer_id`.
    LayerId(u8);
    /// A `TemporalId`: the number of a temporal sub-layer.
    TemporalId(u8);
    /// The index of a layer set in the VPS.
    LayerSetId(u16);
    /// The index of an output layer set in the VPS.
    OlsId(u16);
    /// A picture order count, `PicOrderCntVal`.
    Poc(i32);
    /// A track of a container: the `track_ID` of MP4, the track number of Matroska, or the PID of a
    /// transport stream.
    TrackId(u32);
}

indices!(NalId, AccessUnitId, PictureId, LayerId, TemporalId, LayerSetId, OlsId);

impl LayerId {
    /// The base layer.
    pub const BASE: Self = Self(0);
}

impl TemporalId {
    /// The highest sub-layer that a stream can have.
    pub const MAX: Self = Self(6);
}

/// A set of layers, as a bit for each `nuh_layer_id`. It is iterated in rising order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct LayerMask(u64);

impl LayerMask {
    pub const BASE: Self = Self(1);
    pub const ALL: Self = Self(u64::MAX);

    pub fn insert(&mut self, layer: LayerId) {
        self.0 |= 1 << layer.0;
    }

    pub fn remove(&mut self, layer: LayerId) {
        self.0 &= !(1 << layer.0);
    }

    pub fn contains(self, layer: LayerId) -> bool {
        u32::from(layer.0) < u64::BITS && (self.0 >> layer.0) & 1 == 1
    }

    /// Whether it has every layer of `other`.
    pub fn includes(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn highest(self) -> Option<LayerId> {
        self.0.checked_ilog2().map(|id| LayerId(id as u8))
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = LayerId> + Clone {
        let end = self.highest().map_or(0, |layer| layer.0 + 1);
        (0..end).map(LayerId).filter(move |&layer| self.contains(layer))
    }
}

impl std::ops::BitOr for LayerMask {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl std::ops::BitAnd for LayerMask {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl FromIterator<LayerId> for LayerMask {
    fn from_iter<I: IntoIterator<Item = LayerId>>(layers: I) -> Self {
        let mut mask = Self::default();
        for layer in layers {
            mask.insert(layer);
        }
        mask
    }
}
