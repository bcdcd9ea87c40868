//! What a test needs, what it rests on and what was tried, in words.

use std::collections::BTreeSet;

use nalyze_codec::{FrameRate, Remedy, Report, RuleId, Sources, Standard, WhatIf};

use crate::wording::{HRD_CLOCK_HZ, count, decimal, list, prefix};

/// Follows the verdict on a stream of the research profile.
pub const RESEARCH: &str =
    "This is nalyze's research profile, not H.265: no H.265 player decodes it";

/// With every digit: a rate, a buffer and a delay bound each other from both sides, so none can be
/// rounded.
fn exact(value: u64, unit: &str) -> String {
    let (prefix, factor) = prefix(value as f64);
    format!("{} {prefix}{unit}", decimal(value as f64 / factor, 9))
}

/// With the fewest decimals, from three on, that are read back as the same tick.
fn delay(ticks_90khz: u64) -> String {
    // A tick is 11 microseconds, so five decimals always do.
    const MAX_PLACES: usize = 5;

    let ticks = ticks_90khz as f64;
    let with_places = |places| decimal(ticks / HRD_CLOCK_HZ, places);
    let is_same_tick = |text: &String| {
        text.parse().is_ok_and(|seconds: f64| (seconds * HRD_CLOCK_HZ).round() == ticks)
    };
    let shorter = (3..MAX_PLACES).map(with_places).find(is_same_tick);
    format!("{} s", shorter.unwrap_or_else(|| with_places(MAX_PLACES)))
}

/// The least rate, buffer and level that would pass.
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
    let level = match remedy.lowest_level {
        Some(level) => level.to_string(),
        None => "no known level fits".to_owned(),
    };
    format!("needs {rate}; or CPB {size} and delay {delay} at the test's rate; {level}")
}

/// Where in the file the parameters of a test stand.
pub fn sources(sources: &Sources) -> String {
    let named = [
        ("HRD parameters", sources.hrd_parameters),
        ("buffering period", sources.buffering_period),
        ("picture timing", sources.picture_timing),
        ("level", sources.profile_tier_level),
    ];
    let mut parts = Vec::new();
    for (name, location) in named {
        if let Some(location) = location {
            parts.push(format!("{name} at byte {}", location.byte_offset));
        }
    }
    list(parts)
}

/// What makes the verdict other than the standard's on the file as it is, if anything does.
pub fn caveats(report: &Report) -> Option<String> {
    let mut sentences = Vec::new();
    if report.standard == Standard::Research {
        sentences.push(RESEARCH.to_owned());
    }
    if let Some(tried) = &report.what_if {
        sentences.push(what_if(tried));
    }
    if !report.severities.is_empty() {
        sentences.push(severities(report));
    }
    (!sentences.is_empty()).then(|| sentences.join(". "))
}

fn what_if(what_if: &WhatIf) -> String {
    let values = [
        what_if.bit_rate_bps.map(|rate| exact(rate.get(), "bit/s")),
        what_if.cpb_size_bits.map(|size| format!("CPB {}", exact(size.get(), "bit"))),
        what_if.initial_delay_90khz.map(|ticks| initial_delay(ticks.get())),
        what_if.frame_rate.map(frame_rate),
        what_if.level.map(|level| format!("level {level}")),
        what_if.tier.map(|tier| format!("{tier} tier")),
    ];
    let values = list(values.into_iter().flatten());
    format!("Tried with {values}, in place of the stream's own values")
}

fn initial_delay(ticks_90khz: u32) -> String {
    format!("initial delay {}", delay(ticks_90khz.into()))
}

fn frame_rate(rate: FrameRate) -> String {
    let per_second = f64::from(rate.pictures.get()) / f64::from(rate.seconds.get());
    format!("{} pictures a second", decimal(per_second, 3))
}

/// The severities that were chosen for rules. It names the rules that the stream breaks.
fn severities(report: &Report) -> String {
    let of_tests = report.tests.iter().flat_map(|test| &test.findings);
    let findings = report.findings.iter().chain(&report.consequences).chain(of_tests);
    let broken: BTreeSet<&RuleId> = findings.map(|finding| &finding.rule).collect();

    let mut affected = Vec::new();
    for (rule, severity) in &report.severities {
        if broken.contains(rule) {
            affected.push(format!("{rule} as {severity}"));
        }
    }
    let effect =
        if affected.is_empty() { "no finding is affected".to_owned() } else { list(affected) };
    let rules = count(report.severities.len() as u64, "rule");
    format!("Judged with a chosen severity for {rules}: {effect}")
}
