//! What was chosen for a group of a DSC picture.

/// One group: three pixels of a line, or six in the native modes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GroupCoding {
    /// How it is predicted.
    pub mode: GroupMode,
    /// The flatness that is signalled for it. It lowers the QP from the next group on.
    pub flatness: Option<FlatnessType>,
    /// Its coded size.
    pub bits: u16,
}

/// How a group is predicted. Each component can take midpoint prediction by itself; this is the
/// mode of the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GroupMode {
    /// MMAP, modified median-adaptive prediction: from the left and from above.
    Median,
    /// BP, block prediction: from earlier pixels of the same line.
    Block {
        /// How many pixels to the left those are.
        distance: u8,
    },
    /// MPP, midpoint prediction: from the middle of the range.
    Midpoint,
    /// ICH-mode: its pixels are indices into the indexed colour history.
    History,
}

/// How flat a group is said to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlatnessType {
    /// The QP drops by 4.
    Somewhat,
    /// The QP drops to a fixed low one.
    Very,
}
