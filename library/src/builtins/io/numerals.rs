//! Numbers as `format/2` writes them. Floats follow C's `printf`.

use num_bigint::{BigInt, BigUint, Sign};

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

/// What `~e`, `~f` and `~g` take. An integer is written exactly, whatever its size.
pub enum Real {
    Integer(BigInt),
    Float(f64),
}

/// `%f`
pub fn fixed(value: &Real, decimals: usize) -> String {
    match value {
        Real::Integer(value) if decimals == 0 => value.to_string(),
        Real::Integer(value) => format!("{value}.{}", "0".repeat(decimals)),
        Real::Float(value) => format!("{value:.decimals$}"),
    }
}

/// The mantissa and the exponent. Infinity has neither.
fn split(value: &Real, decimals: usize) -> Option<(String, i64)> {
    match value {
        Real::Integer(value) => Some(split_integer(value, decimals)),
        Real::Float(value) => {
            let text = format!("{value:.decimals$e}");
            let (mantissa, exponent) = text.split_once('e')?;
            Some((mantissa.to_owned(), exponent.parse().ok()?))
        }
    }
}

/// A tie is rounded to even, as that of a float is.
fn split_integer(value: &BigInt, decimals: usize) -> (String, i64) {
    let digits = value.magnitude().to_string();
    let (kept, dropped) = digits.split_at(digits.len().min(decimals + 1));
    let mut mantissa: BigUint = format!("{kept:0<0$}", decimals + 1).parse().expect("digits");
    let rounds_up = match dropped.trim_end_matches('0') {
        "5" => mantissa.bit(0),
        fraction => fraction > "5",
    };
    mantissa += u32::from(rounds_up);
    let has_carried = rounds_up && kept.bytes().all(|digit| digit == b'9');
    if has_carried {
        mantissa /= 10u32;
    }
    let exponent = digits.len() as i64 - 1 + i64::from(has_carried);
    (decimal(&BigInt::from_biguint(value.sign(), mantissa), decimals, false), exponent)
}

/// `%e`
pub fn scientific(value: &Real, decimals: usize) -> String {
    match split(value, decimals) {
        Some((mantissa, exponent)) => format!("{mantissa}e{exponent:+03}"),
        None => fixed(value, 0),
    }
}

/// `%g`
pub fn general(value: &Real, digits: usize) -> String {
    fn trimmed(text: &str) -> &str {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
    }
    let decimals = digits.saturating_sub(1);
    match split(value, decimals) {
        Some((_, exponent)) if (-4..=decimals as i64).contains(&exponent) => {
            trimmed(&fixed(value, (decimals as i64 - exponent) as usize)).to_owned()
        }
        Some((mantissa, exponent)) => format!("{}e{exponent:+03}", trimmed(&mantissa)),
        None => fixed(value, 0),
    }
}
