//! What the method exports (RFC 5247 section 1.4).

use unihand_protocol::{Error, Exporter};
use zeroize::Zeroizing;

use crate::packet::TYPE;

/// The length of the MSK, and of the EMSK.
pub const MSK_LEN: usize = 64;
/// The length of the Session-Id.
pub const SESSION_ID_LEN: usize = 33;

/// The keys of one authentication. Neither tells anything of the other, or of the session's records.
pub struct Keys {
    /// The master session key, which the access point gets.
    pub msk: Zeroizing<[u8; MSK_LEN]>,
    /// The extended master session key, which never leaves the peer or the server.
    pub emsk: Zeroizing<[u8; MSK_LEN]>,
    /// The public name of the two: the method's type, and then its Method-Id.
    pub session_id: [u8; SESSION_ID_LEN],
}

impl Keys {
    /// Derives the keys from a session's.
    ///
    /// # Errors
    ///
    /// If the suite's backend fails.
    pub fn of(session: &Exporter) -> Result<Self, Error> {
        let zeros = || Zeroizing::new([0; MSK_LEN]);
        let mut keys = Self { msk: zeros(), emsk: zeros(), session_id: [TYPE; SESSION_ID_LEN] };
        let [_, method_id @ ..] = &mut keys.session_id;
        session.export(b"EAP Method-Id", &[TYPE], method_id)?;
        session.export(b"EAP MSK", &[TYPE], &mut *keys.msk)?;
        session.export(b"EAP EMSK", &[TYPE], &mut *keys.emsk)?;
        Ok(keys)
    }
}
