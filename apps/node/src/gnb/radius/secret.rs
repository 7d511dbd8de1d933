//! The file with the secret that a cell shares with its access points.

use std::path::Path;

use unihand_daemon::{Error, Result, file};
use unihand_eap::radius::packet::Secret;
use unihand_traits::SecretBytes;

const MAX_SECRET_FILE: usize = 1024;
/// What RFC 2865 asks for. The keys that access points are sent rest on the secret alone, and one
/// captured packet lets anyone test guesses at it.
const MIN_SECRET_LEN: usize = 16;

pub(super) fn read_secret(path: &Path) -> Result<Secret> {
    let saved = file::read(path, MAX_SECRET_FILE)?;
    let secret = secret_in(saved.expose()).map_err(|problem| Error::Config {
        path: path.into(),
        line: None,
        problem: problem.into(),
    })?;
    Ok(SecretBytes::from(secret.to_vec()).into())
}

/// Editors add a byte order mark and a line break, which are no part of the secret.
fn secret_in(file: &[u8]) -> Result<&[u8], &'static str> {
    match file.strip_prefix("\u{feff}".as_bytes()).unwrap_or(file).trim_ascii() {
        [] => Err("the file holds no RADIUS secret"),
        text if text.contains(&0) => Err("the RADIUS secret must be text in UTF-8, not UTF-16"),
        text if text.contains(&b'\n') || text.contains(&b'\r') => {
            Err("the file must have one line, which is the RADIUS secret")
        }
        text if text.len() < MIN_SECRET_LEN => Err(
            "the RADIUS secret must have at least 16 bytes, since it protects the stations' keys; \
             make one with `openssl rand -hex 24`",
        ),
        text => Ok(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secret_is_the_same_however_it_was_saved_or_else_the_cause_is_named() {
        for shape in ["_", "_\n", "_\r\n\r\n", "\u{feff}_\r\n", " _ \n"] {
            let [enough, short] = ["just sixteen b.s", "only fifteen b."];
            let saved = |secret| shape.replace('_', secret).into_bytes();
            assert_eq!(secret_in(&saved(enough)), Ok(enough.as_bytes()), "{shape:?}");
            assert!(secret_in(&saved(short)).unwrap_err().contains("openssl rand"), "{shape:?}");
        }
        for (file, cause) in [
            (&b"\n"[..], "no RADIUS"),
            (b"# ours\nab\n", "one line"),
            (b"\xff\xfea\0b\0", "UTF-16"),
        ] {
            assert!(secret_in(file).unwrap_err().contains(cause), "{file:?}");
        }
    }
}
