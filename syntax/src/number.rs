//! Numerals: their extent, their values, and the spelling of floats.

use num_bigint::BigInt;

use super::ast::Node;
use super::lexer::run;

/// Converting digits takes quadratic time, so their number is bounded.
const MAX_DIGITS: usize = 1_000_000;

const INFINITY: &str = "1.0Inf";
const NOT_A_NUMBER: &str = "1.5NaN";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Decimal,
    /// `16'ff`
    Radix,
    /// `0'a`
    Code,
    Float,
}

/// The form and length of the numeral at the start of `text`, which starts with a digit.
pub fn scan(text: &str) -> (Notation, usize) {
    let digits = |from: usize| run(&text[from..], |c| c.is_ascii_digit());
    if let Some(special) = [INFINITY, NOT_A_NUMBER].iter().find(|&name| text.starts_with(name)) {
        return (Notation::Float, special.len());
    }
    if let Some(rest) = text.strip_prefix("0'") {
        // The quote's own code is `0''` in AKL and `0'''` in Prolog.
        let character = rest.chars().next().map_or(0, char::len_utf8);
        return (Notation::Code, 2 + character + usize::from(rest.starts_with("''")));
    }
    let whole = digits(0);
    if let Some(rest) = text[whole..].strip_prefix('\'')
        && let length @ 1.. = run(rest, |c| c.is_ascii_alphanumeric())
    {
        return (Notation::Radix, whole + 1 + length);
    }
    let mut end = whole;
    if text[end..].starts_with('.') && digits(end + 1) > 0 {
        end += 1 + digits(end + 1);
    }
    if let Some(rest) = text[end..].strip_prefix(['e', 'E']) {
        let exponent = end + 1 + usize::from(rest.starts_with(['+', '-']));
        if digits(exponent) > 0 {
            end = exponent + digits(exponent);
        }
    }
    (if end > whole { Notation::Float } else { Notation::Decimal }, end)
}

/// The value of a numeral that [`scan`] found, or what is wrong with it.
pub fn value(form: Notation, text: &str, negative: bool) -> Result<Node, String> {
    match form {
        Notation::Decimal => integer(text, 10, negative),
        Notation::Radix => {
            let (base, digits) = text.split_once('\'').unwrap_or_default();
            let base = base.parse().ok().filter(|base| (2..=36).contains(base));
            integer(digits, base.ok_or("the base of a number must be from 2 to 36")?, negative)
        }
        Notation::Code => {
            let character = text.chars().nth(2).ok_or("expected a character after `0'`")?;
            let code = i64::from(u32::from(character));
            Ok(Node::Int(if negative { -code } else { code }))
        }
        Notation::Float => {
            let float = match text {
                INFINITY => f64::INFINITY,
                NOT_A_NUMBER => f64::NAN,
                _ => (text.parse().ok().filter(|float: &f64| float.is_finite()))
                    .ok_or("this number is too large for a float")?,
            };
            Ok(Node::Float(if negative { -float } else { float }))
        }
    }
}

fn integer(digits: &str, base: u32, negative: bool) -> Result<Node, String> {
    if let Ok(small) = i64::from_str_radix(digits, base) {
        return Ok(Node::Int(if negative { -small } else { small }));
    }
    if digits.len() > MAX_DIGITS {
        return Err(format!("this number is longer than the limit of {MAX_DIGITS} digits"));
    }
    let Some(big) = BigInt::parse_bytes(digits.as_bytes(), base) else {
        let bad = digits.chars().find(|c| !c.is_digit(base)).unwrap_or_default();
        return Err(format!("`{bad}` is not a digit in base {base}"));
    };
    let big = if negative { -big } else { big };
    Ok(i64::try_from(&big).map_or(Node::Big(big), Node::Int))
}

/// The shortest numeral with a decimal point that reads back as `float`.
pub fn spell_float(float: f64) -> String {
    if !float.is_finite() {
        let sign = if float.is_sign_negative() { "-" } else { "" };
        return format!("{sign}{}", if float.is_nan() { NOT_A_NUMBER } else { INFINITY });
    }
    let text = format!("{float:?}");
    if text.contains('.') { text } else { text.replace('e', ".0e") }
}
