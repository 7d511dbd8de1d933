//! The lines of the key socket. No value needs escaping, and a JSON library would leave copies of
//! the key in memory.

use std::net::SocketAddr;
use std::sync::Arc;

use unihand_keys5g::GnbKey;
use unihand_protocol::gnb::SessionId;
use unihand_protocol::{Flow, GnbId, KeyId};
use unihand_traits::SecretBytes;

use crate::flow_name;

const VERSION: u32 = 1;

/// Readers share it, and the last to be sent it wipes it.
pub(super) type Line = Arc<SecretBytes>;

pub(super) fn hello(gnb: Option<GnbId>) -> Line {
    let gnb = gnb.map_or("null".into(), |gnb| gnb.to_string());
    plain(format!(r#"{{"event":"hello","version":{VERSION},"gnb":{gnb}}}"#))
}

pub(super) fn start(
    session: SessionId,
    key_id: KeyId,
    peer: Option<SocketAddr>,
    flow: Flow,
    key: &GnbKey,
) -> Line {
    const END: &[u8] = b"\"}\n";
    let (head, flow) = (head("start", session, key_id), flow_name(flow));
    let peer = peer.map_or("null".into(), |peer| format!("\"{peer}\""));
    let public = format!(r#"{head},"peer":{peer},"flow":"{flow}","k_gnb":""#);

    // The line has its full length before the key goes in, so it never moves and leaves no copy.
    let mut line = [public.as_bytes(), &[0; 64], END].concat();
    // The place was made for it, so this cannot fail.
    base16ct::lower::encode(key.expose(), line.split_at_mut(public.len()).1).ok();
    Arc::new(line.into())
}

pub(super) fn confirmed(session: SessionId, key_id: KeyId) -> Line {
    plain(head("confirmed", session, key_id) + "}")
}

pub(super) fn end(session: SessionId, key_id: KeyId, reason: &'static str) -> Line {
    plain(format!(r#"{},"reason":"{reason}"}}"#, head("end", session, key_id)))
}

fn head(event: &str, SessionId(session): SessionId, key_id: KeyId) -> String {
    format!(r#"{{"event":"{event}","session":{session},"key_id":"{key_id}""#)
}

fn plain(object: String) -> Line {
    Arc::new([object.as_bytes(), b"\n"].concat().into())
}
