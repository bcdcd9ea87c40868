//! What a test needs, what it rests on and what was tried, in words.

use nalyze_codec::{FrameRate, Remedy, Report, Sources, Standard, WhatIf};

use crate::wording::{count, decimal, list, prefix};

/// With every digit: a rate, a buffer and a delay bound each other from both sides, so none can be
/// rounded.
fn exact(value: u64, unit: &str) -> String {
    let (prefix, factor) = prefix(value as f64);
    format!("{} {prefix}{unit}", decimal(value as f64 / factor, 9))
}

/// With the fewest decimals that are read as the same tick.
fn delay(ticks_90khz: u64) -> String {
    let ticks = ticks_90khz as f64;
    let is_same =
        |text: &String| text.parse().is_ok_and(|seconds: f64| (seconds * 90e3).round() == ticks);
    let with = |places| decimal(ticks / 90e3, places);
    format!("{} s", (3..5).map(with).find(is_same).unwrap_or_else(|| with(5)))
}

pub fn remedy(remedy: &Remedy) -> String {
    let rate = match (remedy.timely_rate, remedy.min_bit_rate_bps) {
        (Some(need), _) => {
            let rate = exact(need.bit_rate_bps, "bit/s");
            let delay = delay(need.initial_delay_90khz);
            format!("VBR {rate} and delay {delay} with this buffer")
        }
        (None, Some(_)) => "a later start, whatever the rate".to_owned(),
        (None, None) => "a larger buffer, whatever the rate".to_owned(),
    };
    let size = exact(remedy.min_cpb_size_bits, "bit");
    let delay = delay(remedy.min_initial_delay_90khz);
    let level = remedy
        .lowest_level
        .map_or_else(|| "no known level fits".to_owned(), |level| level.to_string());
    format!("needs {rate}; or CPB {size} and delay {delay} at the test's rate; {level}")
}

pub fn sources(sources: &Sources) -> String {
    let named = [
        ("HRD parameters", sources.hrd_parameters),
        ("buffering period", sources.buffering_period),
        ("picture timing", sources.picture_timing),
        ("level", sources.profile_tier_level),
    ];
    list(
        named.into_iter().filter_map(|(name, location)| {
            Some(format!("{name} at byte {}", location?.byte_offset))
        }),
    )
}

pub fn what_if(what_if: &WhatIf) -> String {
    let per_s = |rate: FrameRate| {
        decimal(f64::from(rate.pictures.get()) / f64::from(rate.seconds.get()), 3)
    };
    let values = [
        what_if.bit_rate_bps.map(|rate| exact(rate.get(), "bit/s")),
        what_if.cpb_size_bits.map(|size| format!("CPB {}", exact(size.get(), "bit"))),
        what_if
            .initial_delay_90khz
            .map(|ticks| format!("initial delay {}", delay(ticks.get().into()))),
        what_if.frame_rate.map(|rate| format!("{} pictures a second", per_s(rate))),
        what_if.level.map(|level| format!("level {level}")),
        what_if.tier.map(|tier| format!("{tier} tier")),
    ];
    format!(
        "Tried with {}, in place of the stream's own values",
        list(values.into_iter().flatten())
    )
}

/// The severities that were chosen for rules, if any. Rules are named as far as the report has
/// findings of them.
pub fn severities(report: &Report) -> Option<String> {
    let found = report
        .severities
        .iter()
        .filter(|&(rule, _)| report.all_findings().any(|finding| finding.rule == *rule));
    let named = list(found.map(|(rule, severity)| format!("{rule} as {severity}")));
    let rules = count(report.severities.len() as u64, "rule");
    let effect = if named.is_empty() { "no finding is affected" } else { &named };
    (!report.severities.is_empty())
        .then(|| format!("Judged with a chosen severity for {rules}: {effect}"))
}

/// Follows the verdict on a stream of the research profile.
pub const RESEARCH: &str =
    "This is nalyze's research profile, not H.265: no H.265 player decodes it";

/// What makes the verdict other than the standard's on the file as it is, if anything does.
pub fn caveats(report: &Report) -> Option<String> {
    let research = (report.standard == Standard::Research).then(|| RESEARCH.to_owned());
    research
        .into_iter()
        .chain(report.what_if.as_ref().map(what_if))
        .chain(severities(report))
        .reduce(|all, next| all + ". " + &next)
}
