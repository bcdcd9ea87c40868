//! The values that `check` and `hrd` can try, and that `repair` can signal.

use std::num::{NonZeroU32, NonZeroU64};

use anyhow::{Context, Result};
use clap::Args;
use nalyze_codec::{FrameRate, LevelId, Tier, WhatIf};

use crate::wording::HRD_CLOCK_HZ;

const MAX_AMOUNT: f64 = 1e12;

#[derive(Args)]
pub struct DeliveryArgs {
    /// The bit rate in bit/s, such as 2500000, 2500k or 2.5M
    #[arg(long, value_name = "RATE", value_parser = amount)]
    pub bit_rate: Option<NonZeroU64>,
    /// The size of the coded picture buffer in bits, written in the same way
    #[arg(long, value_name = "SIZE", value_parser = amount)]
    pub cpb_size: Option<NonZeroU64>,
    /// Pictures a second, such as 25, 29.97 or 30000/1001
    #[arg(long, value_name = "FPS", value_parser = frame_rate)]
    pub frame_rate: Option<FrameRate>,
}

#[derive(Args)]
#[command(next_help_heading = "Values to try in place of the stream's own")]
pub struct WhatIfArgs {
    #[command(flatten)]
    delivery: DeliveryArgs,
    /// The time from the first bit to the first removal, such as 0.5 or 500ms
    #[arg(long, value_name = "SECONDS", value_parser = delay_90khz)]
    initial_delay: Option<NonZeroU32>,
    /// The level, such as 4.1
    #[arg(long)]
    level: Option<LevelId>,
    /// The tier: main or high
    #[arg(long)]
    tier: Option<Tier>,
}

impl WhatIfArgs {
    pub fn what_if(&self) -> WhatIf {
        let mut what_if = WhatIf::default();
        what_if.bit_rate_bps = self.delivery.bit_rate;
        what_if.cpb_size_bits = self.delivery.cpb_size;
        what_if.frame_rate = self.delivery.frame_rate;
        what_if.initial_delay_90khz = self.initial_delay;
        what_if.level = self.level;
        what_if.tier = self.tier;
        what_if
    }
}

/// A decimal number that ends in one of `units`, times that unit's factor. It must round to a whole
/// number from 1 to `max`.
fn scaled(text: &str, units: &[(&str, f64)], max: f64) -> Option<u64> {
    let &(unit, factor) = units.iter().find(|(unit, _)| text.ends_with(unit))?;
    let number: f64 = text.strip_suffix(unit)?.parse().ok()?;
    let value = (number * factor).round();
    (1.0..=max).contains(&value).then_some(value as u64)
}

fn scaled_to_32_bits(text: &str, units: &[(&str, f64)]) -> Option<NonZeroU32> {
    let value = scaled(text, units, u32::MAX.into())?;
    NonZeroU32::new(value as u32)
}

/// A number of bits, or of bits a second.
pub fn amount(text: &str) -> Result<NonZeroU64> {
    let units = [("k", 1e3), ("K", 1e3), ("M", 1e6), ("G", 1e9), ("", 1.0)];
    let amount = scaled(text, &units, MAX_AMOUNT).and_then(NonZeroU64::new);
    amount.context("expected a number from 1 to 1000G, such as 2.5M")
}

fn delay_90khz(text: &str) -> Result<NonZeroU32> {
    let units = [("ms", HRD_CLOCK_HZ / 1e3), ("s", HRD_CLOCK_HZ), ("", HRD_CLOCK_HZ)];
    let ticks = scaled_to_32_bits(text, &units);
    ticks.context("expected a time above 0 and up to 13 hours, such as 0.5 or 500ms")
}

pub fn frame_rate(text: &str) -> Result<FrameRate> {
    // The NTSC rates go by rounded names.
    let text = match text {
        "23.976" | "23.98" => "24000/1001",
        "29.97" => "30000/1001",
        "59.94" => "60000/1001",
        "119.88" => "120000/1001",
        other => other,
    };
    exact_frame_rate(text).context("expected a rate above 0, such as 25, 29.97 or 30000/1001")
}

/// A fraction, a number with up to three decimals, or a whole number.
fn exact_frame_rate(text: &str) -> Option<FrameRate> {
    if let Some((pictures, seconds)) = text.split_once('/') {
        Some(FrameRate { pictures: pictures.parse().ok()?, seconds: seconds.parse().ok()? })
    } else if text.contains('.') {
        let pictures = scaled_to_32_bits(text, &[("", 1e3)])?;
        Some(FrameRate { pictures, seconds: NonZeroU32::new(1000)? })
    } else {
        Some(FrameRate { pictures: text.parse().ok()?, seconds: NonZeroU32::MIN })
    }
}
