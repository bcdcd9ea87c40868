//! The list of overlays. Buttons, keys, `--overlay` and the order of drawing all come from it.

use std::fmt;
use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;

use super::sheet::{OverlayInput, OverlaySheet};

/// Works out what an overlay draws on a picture, and its legend.
pub type MakeSheet = fn(&OverlayInput<'_>) -> OverlaySheet;

/// All that there is to say about an overlay. Its file registers it with `inventory::submit!`.
pub struct OverlaySpec {
    /// The value of `--overlay`, and other values that mean the same.
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    /// On its button and before its legend.
    pub title: &'static str,
    /// In the list of keys.
    pub long_title: &'static str,
    /// What it shows, in a line.
    pub description: &'static str,
    /// The letter that toggles it in the window.
    pub key: char,
    /// Overlays are listed by rising `list_order`, and drawn by rising `stacking_order`.
    pub list_order: u16,
    pub stacking_order: u16,
    pub style: OverlayStyle,
    /// Whether it shows nothing in a stream of one layer.
    pub needs_layers: bool,
    pub for_h265: MakeSheet,
    /// `None` if a DSC picture has nothing of the kind.
    pub for_dsc: Option<MakeSheet>,
}

inventory::collect!(OverlaySpec);

/// How an overlay combines with others, and how small a block may be and still get its marks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OverlayStyle {
    /// Signs in some of the blocks.
    Signs,
    /// A colour for every block. Mixed tints would match no legend, so only the topmost colour map
    /// tints, and the picture under it is grey.
    ColourMap,
    /// The borders of all blocks. They stay readable on smaller blocks than signs do.
    BlockBorders,
    /// The borders of large regions. They are few, and are drawn at any zoom.
    RegionBorders,
}

/// By rising `list_order`.
static SPECS: LazyLock<Vec<&OverlaySpec>> = LazyLock::new(|| {
    let mut specs: Vec<_> = inventory::iter::<OverlaySpec>.into_iter().collect();
    specs.sort_by_key(|spec| spec.list_order);
    specs
});

/// One of the registered overlays.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Overlay(usize);

impl Overlay {
    /// In the order in which they are listed.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..SPECS.len()).map(Self)
    }

    pub fn spec(self) -> &'static OverlaySpec {
        SPECS[self.0]
    }

    /// Whether a DSC picture has what it shows.
    pub fn suits_dsc(self) -> bool {
        self.spec().for_dsc.is_some()
    }

    fn bit(self) -> u64 {
        1 << self.0
    }
}

impl fmt::Debug for Overlay {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.spec().name)
    }
}

impl ValueEnum for Overlay {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<Overlay>> = LazyLock::new(|| Overlay::all().collect());
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let spec = self.spec();
        Some(PossibleValue::new(spec.name).aliases(spec.aliases).help(spec.description))
    }
}

/// A set of overlays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Overlays(u64);

impl Overlays {
    pub fn contains(self, overlay: Overlay) -> bool {
        self.0 & overlay.bit() != 0
    }

    pub fn toggled(self, overlay: Overlay) -> Self {
        Self(self.0 ^ overlay.bit())
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// In the order in which they are listed.
    pub fn iter(self) -> impl Iterator<Item = Overlay> {
        Overlay::all().filter(move |&overlay| self.contains(overlay))
    }
}

impl FromIterator<Overlay> for Overlays {
    fn from_iter<I: IntoIterator<Item = Overlay>>(overlays: I) -> Self {
        let mut bits = 0;
        for overlay in overlays {
            bits |= overlay.bit();
        }
        Self(bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_overlays_share_a_name_or_a_place() {
        assert!(SPECS.len() <= u64::BITS as usize);
        for (index, spec) in SPECS.iter().enumerate() {
            for other in &SPECS[..index] {
                assert_ne!(spec.name, other.name);
                assert_ne!(spec.title, other.title);
                assert_ne!(spec.list_order, other.list_order, "{}", spec.name);
                assert_ne!(spec.stacking_order, other.stacking_order, "{}", spec.name);
            }
        }
    }

    #[test]
    fn each_file_in_kinds_registers_the_overlay_of_its_name() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/app/overlay/kinds");
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_stem().unwrap().to_string_lossy().replace('_', "-");
            let is_registered = SPECS.iter().any(|spec| spec.name == name);
            assert!(is_registered || name == "mod", "{} registers no {name}", path.display());
        }
    }
}
