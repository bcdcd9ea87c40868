//! The flags by which an SPS or a PPS announces its extensions.

use crate::coder::{Coded, Coder};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ExtensionFlags {
    pub present: bool,
    pub range: bool,
    pub multilayer: bool,
    pub three_d: bool,
    pub scc: bool,
    pub reserved_4bits: u8,
}

/// The names of the elements of [`ExtensionFlags`], under a prefix.
macro_rules! extension_names {
    ($prefix:literal) => {
        [
            concat!($prefix, "_extension_present_flag"),
            concat!($prefix, "_range_extension_flag"),
            concat!($prefix, "_multilayer_extension_flag"),
            concat!($prefix, "_3d_extension_flag"),
            concat!($prefix, "_scc_extension_flag"),
            concat!($prefix, "_extension_4bits"),
        ]
    };
}

impl ExtensionFlags {
    /// Whether the set ends in data that is kept as bits: that of 3D-HEVC, or of a future
    /// extension.
    pub fn has_unread_data(self) -> bool {
        self.three_d || self.reserved_4bits != 0
    }

    pub(super) fn code(&mut self, c: &mut Coder, names: [&'static str; 6]) -> Coded {
        let [present, range, multilayer, three_d, scc, reserved] = names;
        flag!(c, present => self.present);
        if self.present {
            flag!(c, range => self.range);
            flag!(c, multilayer => self.multilayer);
            flag!(c, three_d => self.three_d);
            flag!(c, scc => self.scc);
            u!(c, 4, reserved => self.reserved_4bits);
        }
        Ok(())
    }
}
