//! A session's exporter, and the keys of 5G.

use unihand::Exporter;
use unihand::keys5g::{self, Algorithm, GnbKey};
use zeroize::Zeroizing;

use crate::boundary::{Failure, choose, guard};
use crate::buffer::Bytes;
use crate::handle::{self, Tagged};
use crate::pointer::{self, Out};
use crate::status::Status;

/// The length of a session key's fingerprint.
pub const UNIHAND_KEY_ID_LEN: usize = 16;
/// The length of K_gNB.
pub const UNIHAND_K_GNB_LEN: usize = 32;
/// The most that one export gives.
pub const UNIHAND_MAX_EXPORT: usize = 8160;
/// The most data that one protected record carries.
pub const UNIHAND_MAX_RECORD_DATA: usize = 16384;

const _: () = assert!(UNIHAND_MAX_EXPORT == Exporter::MAX_LEN);
const _: () = assert!(UNIHAND_MAX_RECORD_DATA == unihand::MAX_RECORD_DATA);

/// A session key, from which both ends derive keys for other uses.
pub struct Keys {
    pub(crate) exporter: Exporter,
    /// Whether it is an action's, and is freed with that.
    pub(crate) lent: bool,
}

impl Tagged for Keys {
    const TAG: u64 = handle::tag(b"UniH.key");
    const NAME: &str = "keys";
}

/// What a key of TS 33.501 annex A.8 protects. The numbers are those of its table.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Usage {
    /// K_RRCenc.
    RrcEncryption = 3,
    /// K_RRCint.
    RrcIntegrity = 4,
    /// K_UPenc.
    UpEncryption = 5,
    /// K_UPint.
    UpIntegrity = 6,
}

/// Copies the keys of an action, to keep them after it is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_keys_clone(keys: *const Keys, copy: *mut *mut Keys) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `copy` and `keys`.
        let (out, keys) = unsafe { (Out::new(copy, "copy")?, handle::lock(keys)?) };
        out.set(handle::create(Keys { exporter: keys.exporter.clone(), lent: false }));
        Ok(())
    })
}

/// Wipes and frees a copy made by `unihand_keys_clone`. An action's own keys are refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_keys_free(keys: *mut Keys) -> Status {
    // SAFETY: the caller vouches for `keys`.
    if !keys.is_null() && unsafe { handle::lock(keys) }.is_ok_and(|keys| keys.lent) {
        return guard(|| Err(Failure::new(Status::WrongHandle, "the keys belong to an action")));
    }
    // SAFETY: the caller gives up `keys`.
    unsafe { handle::free(keys) }
}

/// Writes the key's one-way fingerprint, which is equal at both ends and safe to log. `len` must be
/// `UNIHAND_KEY_ID_LEN`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_keys_id(keys: *const Keys, out: *mut u8, len: usize) -> Status {
    // SAFETY: the caller vouches for `keys` and `out`.
    guard(|| unsafe {
        let id: [u8; UNIHAND_KEY_ID_LEN] = handle::lock(keys)?.exporter.key_id().0;
        pointer::fill(out, len, &id)
    })
}

/// Writes a key for the use that `label` names. Any change of `label`, `context` or `len` gives an
/// unrelated key. `len` is at most `UNIHAND_MAX_EXPORT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_keys_export(
    keys: *const Keys,
    label: Bytes,
    context: Bytes,
    out: *mut u8,
    len: usize,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `keys`, `label` and `context`.
        let (keys, label, context) =
            unsafe { (handle::lock(keys)?, label.read("label")?, context.read("context")?) };
        if len > UNIHAND_MAX_EXPORT {
            return Err(Failure::invalid("len", "must be at most 8,160"));
        }
        // Rust may not borrow `out`, which can be uninitialised or overlap an input.
        let mut key = Zeroizing::new(vec![0; len]);
        keys.exporter.export(label, context, &mut key)?;
        // SAFETY: the caller vouches for `out`.
        unsafe { pointer::fill(out, len, &key) }
    })
}

/// Writes the session's K_gNB. `len` must be `UNIHAND_K_GNB_LEN`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_5g_k_gnb(keys: *const Keys, out: *mut u8, len: usize) -> Status {
    // SAFETY: the caller vouches for `keys` and `out`.
    guard(|| unsafe {
        pointer::fill(out, len, GnbKey::derive(&handle::lock(keys)?.exporter)?.expose())
    })
}

/// Writes an RRC or user-plane key, by TS 33.501 annex A.8. `usage` is a `unihand_usage`, and
/// `algorithm` the n of NEAn or NIAn. `len` is 16 for a 128-bit key, or 32 for the KDF's output.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_5g_algorithm_key(
    k_gnb: Bytes,
    usage: u32,
    algorithm: u32,
    out: *mut u8,
    len: usize,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `k_gnb`.
        let k_gnb = <&[u8; UNIHAND_K_GNB_LEN]>::try_from(unsafe { k_gnb.read("k_gnb") }?);
        let k_gnb = k_gnb.map_err(|_| Failure::invalid("k_gnb", "must be 32 bytes"))?;
        let usages = [
            (Usage::RrcEncryption as u32, keys5g::Usage::RrcEncryption),
            (Usage::RrcIntegrity as u32, keys5g::Usage::RrcIntegrity),
            (Usage::UpEncryption as u32, keys5g::Usage::UpEncryption),
            (Usage::UpIntegrity as u32, keys5g::Usage::UpIntegrity),
        ];
        let algorithm = Algorithm::try_from(u8::try_from(algorithm).unwrap_or(u8::MAX))?;
        let key =
            GnbKey::from_bytes(k_gnb).algorithm_key(choose("usage", usage, usages)?, algorithm);
        let key: &[u8] = match len {
            16 => key.expose_128(),
            32 => key.expose_256(),
            _ => return Err(Failure::invalid("len", "must be 16 or 32")),
        };
        // SAFETY: the caller vouches for `out`.
        unsafe { pointer::fill(out, len, key) }
    })
}
