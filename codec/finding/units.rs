//! Quantities as an engineer would say them.

/// Three significant digits, and no trailing zeros.
fn rounded(value: f64) -> String {
    let text = match value.abs() {
        ..10.0 => format!("{value:.2}"),
        ..100.0 => format!("{value:.1}"),
        _ => return format!("{value:.0}"),
    };
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// "8 bit", "328 kbit", "1.65 Mbit".
pub(crate) fn bits(count: f64) -> String {
    match count.abs() {
        ..1e3 => format!("{} bit", rounded(count)),
        ..1e6 => format!("{} kbit", rounded(count / 1e3)),
        _ => format!("{} Mbit", rounded(count / 1e6)),
    }
}

/// "200 kbit/s".
pub(crate) fn rate(bits_per_s: u64) -> String {
    format!("{}/s", bits(bits_per_s as f64))
}

/// "11.1 µs", "300 ms", "2.02 s".
pub(crate) fn duration(seconds: f64) -> String {
    match seconds.abs() {
        0.0 => "0 s".into(),
        ..1e-3 => format!("{} µs", rounded(seconds * 1e6)),
        ..1.0 => format!("{} ms", rounded(seconds * 1e3)),
        _ => format!("{} s", rounded(seconds)),
    }
}

/// How one event stands to another that it should follow: "40 ms before", or "together with".
pub(crate) fn no_later(early_s: f64) -> String {
    if early_s > 0.0 { format!("{} before", duration(early_s)) } else { "together with".into() }
}

/// "1 picture", "2 pictures".
pub(crate) fn pictures(count: usize) -> String {
    format!("{count} picture{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_take_the_unit_that_fits() {
        assert_eq!(
            [8.0, 328_400.0, 1_650_000.0, 20e6].map(bits),
            ["8 bit", "328 kbit", "1.65 Mbit", "20 Mbit"]
        );
        assert_eq!([0.0, 11.1e-6, 0.3, 2.02].map(duration), ["0 s", "11.1 µs", "300 ms", "2.02 s"]);
    }
}
