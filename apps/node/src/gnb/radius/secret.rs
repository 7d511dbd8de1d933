//! The file with the secret that a cell shares with its access points.

use std::path::Path;

use tracing::warn;
use unihand_daemon::{Error, Result, file};
use unihand_eap::radius::packet::Secret;
use unihand_traits::SecretBytes;

const MAX_SECRET_FILE: usize = 1024;
/// What RFC 2865 asks for. The keys that access points are sent rest on the secret alone.
const STRONG_SECRET_LEN: usize = 16;

pub(super) fn read_secret(path: &Path) -> Result<Secret> {
    let saved = file::read(path, MAX_SECRET_FILE)?;
    let secret = secret_in(saved.expose()).map_err(|problem| Error::Config {
        path: path.into(),
        line: None,
        problem: problem.into(),
    })?;
    if secret.len() < STRONG_SECRET_LEN {
        warn!("the RADIUS secret is short enough to guess; make one with `openssl rand -hex 24`");
    }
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
        text => Ok(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secret_is_the_same_however_it_was_saved_or_else_the_cause_is_named() {
        for file in ["a b", "a b\n", "a b\r\n\r\n", "\u{feff}a b\r\n", " a b \n"] {
            assert_eq!(secret_in(file.as_bytes()), Ok(&b"a b"[..]), "{file:?}");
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
