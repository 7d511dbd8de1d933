//! The sizes of a suite's messages and fields as values, for `unihand inspect`. Not a stable API.
//!
//! Every number is taken from the types that encode the messages.

use alloc::vec::Vec;

use unihand_traits::{Aead, SecretBytes, Suite, SuiteId, Wire};

use crate::codec::fields::TemporaryId;
use crate::codec::{self, Mode, Nonce};
use crate::error::Result;
use crate::key_log::{Entry, Unsealer};
use crate::keys::{DOMAIN_LEN, Domain};
use crate::storage::{self, RecordKind, open_record};
use crate::trust::{self, CertifiedProof, Head, WitnessUpdates};
use crate::types::{
    Ciphertext, CredentialProof, EncapsulationKey, Endorsement, IssuerPublic, Opening, Params,
    SanitizerPublic, SignatureOf, SignerPublic, Uid, VerifyingKey, Witness,
};
pub use crate::wire::code;
use crate::wire::handshake::{OfferId, Response, reply_len};
use crate::wire::initial::{SealedAck, SealedRequest};
pub use crate::wire::radio::Content;
use crate::wire::radio::{Probe, Verdict, response_body_len};
use crate::wire::recovery::Concealed;
use crate::wire::sync::Token;

pub const HEADER: usize = codec::HEADER_LEN;
pub const DOMAIN: usize = DOMAIN_LEN;
pub const NONCE: usize = Nonce::LEN;
pub const OFFER_ID: usize = OfferId::LEN;
pub const TEMPORARY_ID: usize = TemporaryId::LEN;
pub const TOKEN: usize = Token::LEN;
pub const MAX_LOGS: usize = trust::MAX_LIVE_EPOCHS;
pub const MAX_PAGE: usize = trust::PAGE_LEN;
pub const MAX_FRAGMENTS: usize = crate::datagram::MAX_FRAGMENTS;
pub const RECORD_LIMIT: u64 = codec::RECORD_LIMIT;
/// How every stored record starts.
pub const RECORD_MAGIC: &[u8] = &storage::MAGIC;

type Unseal = fn(&Entry, &[u8]) -> Result<(Unsealer, SecretBytes)>;

/// One of a suite's public types.
#[derive(Clone, Copy, Debug)]
pub struct Primitive {
    pub len: usize,
    pub is_valid: fn(&[u8]) -> bool,
}

impl Primitive {
    fn of<T: Wire>() -> Self {
        Self { len: T::LEN, is_valid: |bytes| T::decode(bytes).is_ok() }
    }
}

/// The names and whole lengths of an M2 and its reply.
#[derive(Clone, Copy, Debug)]
pub struct Exchange {
    pub mode: u8,
    pub response: (&'static str, usize),
    /// A sync has none here, since its reply is a page of any length.
    pub reply: Option<(&'static str, usize)>,
}

impl Exchange {
    fn of<S: Suite>(mode: Mode, response: &'static str, reply: Option<&'static str>) -> Self {
        let response_len = Response::radio_overhead::<S>() + response_body_len::<S>(mode);
        let reply_len = reply_len::<S>(Verdict::len::<S>(mode) + Opening::<S>::LEN);
        let reply = reply.map(|name| (name, reply_len));
        Self { mode: mode as u8, response: (response, response_len), reply }
    }
}

/// The sizes in one suite.
#[derive(Clone, Debug)]
pub struct Layout {
    pub id: SuiteId,
    pub name: &'static str,
    pub domain: Primitive,
    pub ek: Primitive,
    pub ct: Primitive,
    pub sanitizer: Primitive,
    pub endorsement: Primitive,
    pub opening: Primitive,
    pub signature: Primitive,
    /// The keys in an epoch record.
    pub epoch_keys: [(&'static str, Primitive); 4],
    pub exchanges: Vec<Exchange>,
    pub tag_len: usize,
    pub probe_len: usize,
    pub a0_len: usize,
    pub ack_len: usize,
    /// The length of a recovery's concealed `pid`, with its epoch.
    pub concealed_len: usize,
    /// The length of the head in a handover's M2, or 0 if it shows none.
    pub shown_head_len: usize,
    pub proof_len: usize,
    /// The lengths of the UID and the witness, if the proof is laid out as a certificate's.
    pub certified: Option<[usize; 2]>,
    pub unseal: Unseal,
    /// Checks a stored record's checksum, and gives its body.
    pub record_body: fn(RecordKind, &[u8]) -> Result<&[u8]>,
}

impl Layout {
    pub fn of<S: Suite>() -> Self {
        let mut exchanges = Vec::from([
            Exchange::of::<S>(Mode::Handover, "HandoverM2", Some("M3")),
            Exchange::of::<S>(Mode::Initial, "AttachM2", Some("M7")),
            Exchange::of::<S>(Mode::Recovery, "RecoveryM2", Some("M7")),
        ]);
        let syncs = S::UE_UPDATES_WITNESS;
        exchanges.extend(syncs.then(|| Exchange::of::<S>(Mode::Sync, "SyncM2", None)));
        let is_certified = !syncs && CredentialProof::<S>::LEN == CertifiedProof::<S>::LEN;
        Self {
            id: S::ID,
            name: S::NAME,
            domain: Primitive::of::<Domain<S>>(),
            ek: Primitive::of::<EncapsulationKey<S>>(),
            ct: Primitive::of::<Ciphertext<S>>(),
            sanitizer: Primitive::of::<SanitizerPublic<S>>(),
            endorsement: Primitive::of::<Endorsement<S>>(),
            opening: Primitive::of::<Opening<S>>(),
            signature: Primitive::of::<SignatureOf<S>>(),
            epoch_keys: [
                ("auc", Primitive::of::<VerifyingKey<S>>()),
                ("gnb_signer", Primitive::of::<SignerPublic<S>>()),
                ("ue_issuer", Primitive::of::<IssuerPublic<S>>()),
                ("params", Primitive::of::<Params<S>>()),
            ],
            exchanges,
            tag_len: S::Aead::TAG_LEN,
            probe_len: Probe::len::<S>(),
            a0_len: SealedRequest::<S>::LEN,
            ack_len: SealedAck::<S>::LEN,
            concealed_len: Concealed::<S>::LEN,
            shown_head_len: if S::GNB_UPDATES_WITNESS { Head::<S>::LEN } else { 0 },
            proof_len: CredentialProof::<S>::LEN,
            certified: is_certified.then_some([Uid::<S>::LEN, Witness::<S>::LEN]),
            unseal: Unsealer::new::<S>,
            record_body: record_body::<S>,
        }
    }
}

fn record_body<S: Suite>(kind: RecordKind, record: &[u8]) -> Result<&[u8]> {
    open_record::<S, _>(kind, record, |reader| reader.take(reader.clone().rest().len()))
}
