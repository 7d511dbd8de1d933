//! Sealing records, so that a database, its logs and its backups learn none of their secrets.

use aws_lc_rs::aead::{AES_256_GCM_SIV, Aad, LessSafeKey, NONCE_LEN, Nonce};
use aws_lc_rs::error::Unspecified;
use aws_lc_rs::hkdf::{HKDF_SHA256, Salt};
use aws_lc_rs::hmac;
use rand_core::Rng;
use unihand_daemon::os_rng;
use unihand_protocol::storage::Key;
use unihand_traits::SecretBytes;
use zeroize::Zeroizing;

use super::{Outcome, Record, StoreFault};

/// Records that hold no secret. Every other kind is sealed, so a new one is safe from the start.
const PUBLIC: [&str; 3] = ["anchor", "log", "plan"];
/// Records whose very names are secrets.
const BLINDED: [&str; 2] = ["pid", "tid"];
const BLINDED_LEN: usize = 16;

/// Turns records into the rows that a database holds, and back.
pub(super) struct Sealer {
    values: LessSafeKey,
    names: hmac::Key,
    id: String,
}

impl Sealer {
    pub(super) fn new(secret: &SecretBytes) -> Outcome<Self> {
        let root = Salt::new(HKDF_SHA256, b"UniHand store 1").extract(secret.expose());
        let derive = || {
            let values = LessSafeKey::new(root.expand(&[b"values"], &AES_256_GCM_SIV)?.into());
            let names = root.expand(&[b"names"], hmac::HMAC_SHA256)?.into();
            let mut id = [0; 32];
            root.expand(&[b"id"], HKDF_SHA256)?.fill(&mut id)?;
            Ok(Self { values, names, id: hex::encode(id) })
        };
        derive().map_err(cipher_failed)
    }

    /// Tells keys apart in public.
    pub(super) fn id(&self) -> &str {
        &self.id
    }

    /// The name of the row for `key`.
    pub(super) fn row_name(&self, key: &Key) -> Key {
        if !BLINDED.contains(&kind(key)) {
            return key.clone();
        }
        let tag = hmac::sign(&self.names, key.as_str().as_bytes());
        let tag = tag.as_ref().get(..BLINDED_LEN).unwrap_or_default();
        Key::new(format!("{}/{}", kind(key), hex::encode(tag)))
    }

    /// The row's name is authenticated, so no value opens under another.
    pub(super) fn seal(&self, key: &Key, value: &SecretBytes) -> Outcome<Record> {
        let row = self.row_name(key);
        if PUBLIC.contains(&kind(key)) {
            return Ok((row, value.clone()));
        }
        let mut nonce = [0; NONCE_LEN];
        os_rng().fill_bytes(&mut nonce);
        // A blinded name cannot be reversed, and a backup needs the true one.
        let mut text = Zeroizing::new(if BLINDED.contains(&kind(key)) {
            [key.as_str().as_bytes(), b"\n", value.expose()].concat()
        } else {
            value.expose().to_vec()
        });
        let (once, aad) = (Nonce::assume_unique_for_key(nonce), Aad::from(row.as_str()));
        let tag = self.values.seal_in_place_separate_tag(once, aad, &mut text);
        let sealed = [&nonce, &text[..], tag.map_err(cipher_failed)?.as_ref()].concat();
        Ok((row, sealed.into()))
    }

    pub(super) fn open(&self, (row, value): Record) -> Outcome<Record> {
        if PUBLIC.contains(&kind(&row)) {
            return Ok((row, value));
        }
        let open = || {
            let (nonce, text) = value.expose().split_first_chunk()?;
            let mut text = Zeroizing::new(text.to_vec());
            let (once, aad) = (Nonce::assume_unique_for_key(*nonce), Aad::from(row.as_str()));
            let text = &*self.values.open_in_place(once, aad, &mut text).ok()?;
            if !BLINDED.contains(&kind(&row)) {
                return Some((row.clone(), text.to_vec().into()));
            }
            let mut parts = text.splitn(2, |byte| *byte == b'\n');
            Some((Key::new(str::from_utf8(parts.next()?).ok()?), parts.next()?.to_vec().into()))
        };
        open().ok_or_else(|| StoreFault::Damaged(format!("a `{}` record was altered", kind(&row))))
    }
}

fn kind(key: &Key) -> &str {
    key.as_str().split('/').next().unwrap_or_default()
}

fn cipher_failed(_: Unspecified) -> StoreFault {
    StoreFault::Unavailable("the cipher failed".into())
}
