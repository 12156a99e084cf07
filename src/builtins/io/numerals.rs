//! Numbers as `format/2` writes them. Floats follow C's `printf`.

use num_bigint::{BigInt, Sign};

/// `value` with a point before its last `decimals` digits, and perhaps commas between thousands.
pub fn decimal(value: &BigInt, decimals: usize, is_grouped: bool) -> String {
    let digits = format!("{:0>1$}", value.magnitude().to_string(), decimals + 1);
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    let mut text = String::from(if value.sign() == Sign::Minus { "-" } else { "" });
    for (index, digit) in whole.char_indices() {
        text.extend(
            (is_grouped && index > 0 && (whole.len() - index).is_multiple_of(3)).then_some(','),
        );
        text.push(digit);
    }
    if decimals == 0 { text } else { format!("{text}.{fraction}") }
}

/// The mantissa and the exponent. Infinity has neither.
fn split(value: f64, decimals: usize) -> Option<(String, i64)> {
    let text = format!("{value:.decimals$e}");
    let (mantissa, exponent) = text.split_once('e')?;
    Some((mantissa.to_owned(), exponent.parse().ok()?))
}

/// `%e`
pub fn scientific(value: f64, decimals: usize) -> String {
    match split(value, decimals) {
        Some((mantissa, exponent)) => format!("{mantissa}e{exponent:+03}"),
        None => value.to_string(),
    }
}

/// `%g`
pub fn general(value: f64, digits: usize) -> String {
    fn trimmed(text: &str) -> &str {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
    }
    let decimals = digits.saturating_sub(1);
    match split(value, decimals) {
        Some((_, exponent)) if (-4..=decimals as i64).contains(&exponent) => {
            trimmed(&format!("{value:.*}", (decimals as i64 - exponent) as usize)).to_owned()
        }
        Some((mantissa, exponent)) => format!("{}e{exponent:+03}", trimmed(&mantissa)),
        None => value.to_string(),
    }
}
