//! Turns the bytes of a file into text, whichever way an editor saved it.

/// What Windows-1252 puts at 0x80 to 0x9F, where Latin-1 has control codes that no text uses.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// Decodes `bytes`, without its byte-order mark and with every line ending as LF. On failure,
/// names the encoding that the bytes claim and do not follow.
pub fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    let text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => str::from_utf8(rest).map_err(|_| "UTF-8")?.to_owned(),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes).ok_or("UTF-16")?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes).ok_or("UTF-16")?,
        _ => unmarked_utf16(bytes)
            .or_else(|| str::from_utf8(bytes).ok().map(str::to_owned))
            .unwrap_or_else(|| latin1(bytes)),
    };
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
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
