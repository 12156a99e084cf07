//! Turns the bytes of a file into text, whichever way an editor saved it.

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// What Windows-1252 puts at 0x80 to 0x9F, where Latin-1 has control codes that no text uses.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Undecodable {
    #[error("has a {0} byte-order mark, but is not valid {0}")]
    Contradicts(&'static str),
    #[error(
        "mixes encodings: it is UTF-8, but line {line} has the byte {byte:#04X}, which is not; \
         retype that character and save the file as UTF-8"
    )]
    Mixed { line: usize, byte: u8 },
}

/// Decodes `bytes`, without its byte-order mark, with every line ending as LF, and with accents
/// joined to their letters (NFC).
pub fn decode(bytes: &[u8]) -> Result<String, Undecodable> {
    let marked = |text: Option<String>, name| text.ok_or(Undecodable::Contradicts(name));
    let mut text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => marked(utf8(rest), "UTF-8")?,
        [0xFF, 0xFE, 0, 0, rest @ ..] => marked(utf32(rest, u32::from_le_bytes), "UTF-32")?,
        [0, 0, 0xFE, 0xFF, rest @ ..] => marked(utf32(rest, u32::from_be_bytes), "UTF-32")?,
        [0xFF, 0xFE, rest @ ..] => marked(utf16(rest, u16::from_le_bytes), "UTF-16")?,
        [0xFE, 0xFF, rest @ ..] => marked(utf16(rest, u16::from_be_bytes), "UTF-16")?,
        _ => match unmarked_utf16(bytes).or_else(|| utf8(bytes)) {
            Some(text) => text,
            None => stray_byte(bytes).map_or_else(|| Ok(latin1(bytes)), Err)?,
        },
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(if text.is_ascii() || is_nfc(&text) { text } else { text.nfc().collect() })
}

fn utf8(bytes: &[u8]) -> Option<String> {
    str::from_utf8(bytes).ok().map(str::to_owned)
}

/// The first bad byte of a text that is mostly UTF-8, and that Latin-1 would garble. Real Latin-1
/// looks like UTF-8 only by rare accident, as in `ß“`.
fn stray_byte(bytes: &[u8]) -> Option<Undecodable> {
    let wide = |text: &str| text.chars().filter(|c| !c.is_ascii()).count();
    let good: usize = bytes.utf8_chunks().map(|chunk| wide(chunk.valid())).sum();
    let bad = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    let first = bytes.utf8_chunks().next().filter(|_| good >= bad)?;
    let before = first.valid();
    let ends = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
    Some(Undecodable::Mixed { line: ends + 1, byte: *first.invalid().first()? })
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (quads, []) = bytes.as_chunks() else { return None };
    quads.iter().map(|&quad| char::from_u32(unit(quad))).collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (pairs, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>().ok()
}

/// A program's punctuation is ASCII, so in UTF-16 many of its high bytes are zero. Text in the
/// other encodings has no zero bytes, bar a stray one.
fn unmarked_utf16(bytes: &[u8]) -> Option<String> {
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if even.max(odd) <= bytes.len() / 16 {
        return None;
    }
    utf16(bytes, if odd > even { u16::from_le_bytes } else { u16::from_be_bytes })
}

fn latin1(bytes: &[u8]) -> String {
    let extras: Vec<char> = WINDOWS_1252.chars().collect();
    let character = |&byte: &u8| match byte {
        0x80..=0x9F => extras[usize::from(byte - 0x80)],
        _ => char::from(byte),
    };
    bytes.iter().map(character).collect()
}
