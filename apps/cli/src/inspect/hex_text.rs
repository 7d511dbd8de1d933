//! Reading text that people have saved or pasted.

use std::io::Read;

use encoding_rs_io::DecodeReaderBytesBuilder;
use unihand::SecretBytes;

use super::field::Fault;

/// Decodes hexadecimal as tools print it: in either case, on any number of lines, and with bytes
/// set apart by spaces, `:`, `-` or `,` or marked by `0x` or `\x`.
///
/// # Errors
///
/// At the first place that is not a pair of digits.
pub(super) fn from_hex(text: &[u8]) -> Result<SecretBytes, Fault> {
    // It may be a key's file. The program's allocator wipes each buffer that is freed.
    let (text, mut bytes) = (decoded(text)?, Vec::new());
    for (number, line) in text.expose().split(|byte| *byte == b'\n').enumerate() {
        let mut rest = line;
        while !rest.is_empty() {
            let mut byte = [0];
            rest = match rest {
                [b' ' | b'\t' | b'\r' | b':' | b'-' | b',' | b'"' | b'\x1a', rest @ ..]
                | [b'0' | b'\\', b'x' | b'X', rest @ ..] => rest,
                [high, low, rest @ ..]
                    if hex::decode_to_slice([*high, *low], &mut byte).is_ok() =>
                {
                    bytes.extend(byte);
                    rest
                }
                _ => {
                    let (line, column) = (number + 1, line.len() - rest.len() + 1);
                    let place = format!("line {line}, column {column}");
                    return Err(Fault(format!("{place} is not a pair of hex digits")));
                }
            };
        }
    }
    Ok(bytes.into())
}

/// Drops a byte order mark, and turns UTF-16 into UTF-8. Any other bytes stay as they are.
pub(super) fn decoded(text: &[u8]) -> Result<SecretBytes, Fault> {
    let mut decoder =
        DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(text);
    let mut bytes = Vec::new();
    decoder.read_to_end(&mut bytes).map_err(|error| Fault(error.to_string()))?;
    Ok(bytes.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_give_the_same_bytes() {
        for text in [
            &b"01ab"[..],
            b"01 AB\r\n",
            b"01:ab",
            b"0x01, 0xAB,\n",
            b"\"\\x01\\xab\"",
            b"\xef\xbb\xbf01\nab",
            b"\xff\xfe0\x001\0a\0b\0",
            b"\xfe\xff\x000\x001\0a\0b",
        ] {
            assert_eq!(from_hex(text).unwrap().expose(), [1, 0xab], "{text:?}");
        }
    }

    #[test]
    fn a_lone_digit_or_a_stray_letter_is_placed() {
        for (text, place) in [("01a", "line 1, column 3"), ("01\n1 2", "line 2, column 1")] {
            assert!(from_hex(text.as_bytes()).unwrap_err().0.starts_with(place), "{text}");
        }
        assert!(from_hex(b"01 zz").unwrap_err().0.starts_with("line 1, column 4"));
    }
}
