//! The phrases about findings and tests.

use nalyze_codec::{
    BufferModel, Cause, ElementKind, Finding, LevelId, Report, Severity, SyntaxElement,
    TestParameter, TestResult,
};

use super::text::{count, decimal, list, quantity};

/// The clock that initial delays count.
pub const HRD_CLOCK_HZ: f64 = 90_000.;

/// The name of a parameter of a test, with its value where the test's model has it.
pub fn parameter(parameter: TestParameter, element: &SyntaxElement, test: &TestResult) -> String {
    match parameter {
        TestParameter::BitRate => {
            let rate = test.model.as_ref().map(|model| quantity(model.bit_rate_bps, "bit/s"));
            format!("Bit rate {}", rate.unwrap_or_default())
        }
        TestParameter::CpbSize => {
            let size = test.model.as_ref().map(|model| quantity(model.cpb_size_bits, "bit"));
            format!("CPB size {}", size.unwrap_or_default())
        }
        TestParameter::InitialDelay => "Buffering period".to_owned(),
        TestParameter::RemovalDelay => "Picture timing".to_owned(),
        TestParameter::Level => match level_of(element) {
            Some(level) => format!("Level {level}"),
            None => "Unknown level".to_owned(),
        },
    }
}

fn level_of(level_idc: &SyntaxElement) -> Option<LevelId> {
    let ElementKind::Value(idc) = level_idc.kind else { return None };
    LevelId::with_idc(u8::try_from(idc).ok()?)
}

/// "CBR 48 kbit/s, CPB 32 kbit, initial delay 0.6 s", and where that comes from if it is assumed.
pub fn buffer_model(model: &BufferModel) -> String {
    let rate = quantity(model.bit_rate_bps, "bit/s");
    let size = quantity(model.cpb_size_bits, "bit");
    let delay = decimal(model.initial_delay_90khz as f64 / HRD_CLOCK_HZ, 3);
    let mut text = format!("{} {rate}, CPB {size}, initial delay {delay} s", model.mode);
    if model.low_delay {
        text += ", low delay";
    }
    if model.sizes_reconstructed {
        text += ", sizes of the equivalent byte stream";
    }
    if !model.assumed {
        return text;
    }

    let origin = if model.tried { "as given, or else from the level" } else { "from the level" };
    let outcome = if model.holds { "pass" } else { "fail" };
    format!("assumed {origin}, timed by {}: {text}; the stream would {outcome}", model.timing)
}

/// Where a finding points, and how often it recurs.
pub fn place(finding: &Finding) -> String {
    let parts = [
        finding.access_unit.map(|unit| format!("access unit {unit}")),
        finding.layer.map(|layer| format!("layer {layer}")),
        finding.byte_offset.map(|offset| format!("byte {offset}")),
        Some(format!("clause {}", finding.clause)),
    ];
    let place = list(parts.into_iter().flatten());
    if finding.count > 1 { format!("{place}; first of {}", finding.count) } else { place }
}

/// "reference.missing at access unit 2, layer 0".
pub fn cause(cause: &Cause) -> String {
    let rule = &cause.rule;
    match (cause.access_unit, cause.layer) {
        (Some(unit), Some(layer)) => format!("{rule} at access unit {unit}, layer {layer}"),
        (Some(unit), None) => format!("{rule} at access unit {unit}"),
        (None, Some(layer)) => format!("{rule} in layer {layer}"),
        (None, None) => rule.to_string(),
    }
}

/// "1 error, 0 warnings, 2 notes". Consequences are not counted.
pub fn tally(report: &Report) -> String {
    let counted = |severity: Severity| {
        let findings = report.all_findings().filter(|finding| finding.severity == severity);
        count(findings.count() as u64, &severity.to_string())
    };
    list([Severity::Error, Severity::Warning, Severity::Note].map(counted))
}
