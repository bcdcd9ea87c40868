//! What the commands can do with H.265, and what with DSC.
//!
//! The commands ask only here which standard a file follows.

use std::io;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use nalyze_codec::{Frame, Stream};

use super::encode_dsc::DscArgs;
use crate::output::Destination;
use crate::overlay::Overlay;
use crate::tables;
use crate::video::has_extension;

/// Why a standard lacks something, as a message for the user. It is `None` if the standard has it.
pub type WhyNot = Option<&'static str>;

pub struct StandardSupport {
    /// Whether a file is one picture, and not a sequence.
    pub is_one_picture: bool,
    /// The header of the table of `blocks`.
    pub block_columns: &'static str,
    /// Writes the rows of one picture.
    pub write_blocks: fn(&Stream, &Frame, &mut Destination) -> io::Result<()>,
    /// Writes the table of `hrd`, if the standard has other buffers in place of a CPB.
    pub write_rate_buffers: Option<fn(&Stream, &mut Destination) -> nalyze_codec::Result<()>>,
    pub why_no_png: WhyNot,
    pub why_no_hashes: WhyNot,
    pub why_no_stages: WhyNot,
    pub why_no_overlay: fn(Overlay) -> WhyNot,
}

const H265: StandardSupport = StandardSupport {
    is_one_picture: false,
    block_columns: tables::blocks::COLUMNS,
    write_blocks: tables::blocks::write_picture,
    write_rate_buffers: None,
    why_no_png: Some("PNG is for DSC; `nalyze render` saves a picture of H.265"),
    why_no_hashes: None,
    why_no_stages: None,
    why_no_overlay: |_| None,
};

const DSC: StandardSupport = StandardSupport {
    is_one_picture: true,
    block_columns: tables::dsc::GROUP_COLUMNS,
    write_blocks: |_, frame, output| tables::dsc::write_groups(frame, output),
    write_rate_buffers: Some(tables::dsc::write_rate_buffers),
    why_no_png: None,
    why_no_hashes: Some("--verify-hashes: a DSC picture has no hash"),
    why_no_stages: Some("--stage: a DSC picture has only the final one"),
    why_no_overlay: |overlay| if overlay.suits_dsc() { None } else { Some(DSC_OVERLAYS) },
};

const DSC_OVERLAYS: &str =
    "--overlay: a DSC picture has qp, prediction-type, prediction-blocks, flatness and slices";

impl StandardSupport {
    pub fn of(stream: &Stream) -> &'static Self {
        if stream.is_dsc() { &DSC } else { &H265 }
    }
}

/// Fails with the message, if there is one.
pub fn refuse(why_not: WhyNot) -> Result<()> {
    match why_not {
        Some(message) => bail!(message),
        None => Ok(()),
    }
}

/// The settings, if `encode` is to write DSC. It is an error to give one of them for H.265.
pub fn dsc_settings<'a>(settings: &'a DscArgs, output: &Path) -> Result<Option<&'a DscArgs>> {
    if settings.bpp.is_some() || has_extension(output, "dsc") {
        return Ok(Some(settings));
    }
    ensure!(
        *settings == DscArgs::default(),
        "a setting is for DSC: give --bpp, or name the output .dsc"
    );
    Ok(None)
}
