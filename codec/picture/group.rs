//! What was chosen for a group of a DSC picture.

/// One group: three pixels of a line, or six in the native modes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GroupCoding {
    pub mode: GroupMode,
    /// The flatness that is signalled for it. It lowers the QP from the next group on.
    pub flatness: Option<FlatnessType>,
    pub bits: u16,
}

/// How a group is predicted. Each component can take midpoint prediction by itself; this tells of
/// the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GroupMode {
    /// Median-adaptive, from the left and from above.
    Median,
    /// From the pixels that are `distance` to the left.
    Block { distance: u8 },
    /// From the middle of the range.
    Midpoint,
    /// Not at all: its pixels are indices into the colour history.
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
