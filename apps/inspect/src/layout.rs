use unihand_protocol::Error;
use unihand_protocol::key_log::{Entry, Unsealer};
use unihand_traits::{
    Accumulator, Aead, Credential, Digest, Kdf, Kem, SanSig, SecretBytes, Signature, Suite,
    SuiteId, Wire,
};

pub(crate) const HEADER: usize = 2;
pub(crate) const DOMAIN: usize = 19;
pub(crate) const NONCE: usize = 32;
pub(crate) const OFFER_ID: usize = 8;
pub(crate) const MAX_LOGS: usize = 4;

const POSITION: usize = 8;
const TERMS: usize = 32;
const VALIDITY: usize = 16;
pub(crate) const TEMPORARY_ID: usize = 16;
pub(crate) const PSEUDONYM: usize = 16;
pub(crate) const SYNC: u8 = 4;
pub(crate) const TOKEN: usize = 16;
pub(crate) const MAX_PAGE: usize = 16_384;

type Open = fn(&Entry, &[u8]) -> Result<(Unsealer, SecretBytes), Error>;

/// One of a suite's public types.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Primitive {
    pub(crate) len: usize,
    pub(crate) is_valid: fn(&[u8]) -> bool,
}

impl Primitive {
    fn of<T: Wire>() -> Self {
        Self { len: T::LEN, is_valid: |bytes| T::decode(bytes).is_ok() }
    }
}

/// The names and whole lengths of an M2 and its reply.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exchange {
    pub(crate) mode: u8,
    pub(crate) response: (&'static str, usize),
    /// A sync's is of another kind, and has no one length.
    pub(crate) reply: Option<(&'static str, usize)>,
}

/// Where the fields of one suite's messages lie.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(crate) id: SuiteId,
    pub(crate) name: &'static str,
    pub(crate) hash: fn(&[u8]) -> Digest,
    pub(crate) ek: Primitive,
    pub(crate) ct: Primitive,
    pub(crate) sanitizer: Primitive,
    pub(crate) endorsement: Primitive,
    pub(crate) opening: Primitive,
    /// What follows the terms in an epoch record.
    pub(crate) epoch_tail: [(&'static str, Primitive); 5],
    pub(crate) tag_len: usize,
    pub(crate) probe_len: usize,
    pub(crate) ack_len: usize,
    pub(crate) exchanges: Vec<Exchange>,
    pub(crate) unsealer: Open,
    /// Of the head in a presentation, or 0 if it has none.
    pub(crate) shown_head_len: usize,
    pub(crate) proof_len: usize,
    /// The lengths of the UID and the witness, if the proof is a certificate, a witness and an opening.
    pub(crate) certified: Option<[usize; 2]>,
    pub(crate) a0_len: usize,
}

impl Layout {
    /// That of `S`.
    pub fn of<S: Suite>() -> Self {
        type Acc<S> = <S as Suite>::Accumulator;
        type Cred<S> = <S as Suite>::Credential;

        let ek = Primitive::of::<<S::Kem as Kem>::EncapsulationKey>();
        let ct = Primitive::of::<<S::Kem as Kem>::Ciphertext>();
        let sanitizer = Primitive::of::<<S::SanSig as SanSig>::SanitizerPublic>();
        let endorsement = Primitive::of::<<S::SanSig as SanSig>::Endorsement>();
        let opening = Primitive::of::<<S::SanSig as SanSig>::Opening>();
        let signature = Primitive::of::<<S::Signature as Signature>::Signature>();
        let epoch_tail = [
            ("auc", Primitive::of::<<S::Signature as Signature>::VerifyingKey>()),
            ("gnb_signer", Primitive::of::<<S::SanSig as SanSig>::SignerPublic>()),
            ("ue_issuer", Primitive::of::<<Cred<S> as Credential>::IssuerPublic>()),
            ("params", Primitive::of::<<Acc<S> as Accumulator>::Params>()),
            ("signature", signature),
        ];

        let (tag, hidden) = (S::Aead::TAG_LEN, Cred::<S>::HIDES_HOLDER);
        let signed_seal = signature.len + tag;
        let epoch = DOMAIN + TERMS + epoch_tail.iter().map(|(_, part)| part.len).sum::<usize>();
        let certificate = u64::LEN + sanitizer.len + VALIDITY + endorsement.len;
        let offer_body = ek.len + u64::LEN + u16::LEN + MAX_LOGS * POSITION;
        let longest_offer = offer_body + u32::LEN + certificate + opening.len;

        let witness = <Acc<S> as Accumulator>::Witness::LEN;
        let head =
            POSITION + <Acc<S> as Accumulator>::Value::LEN + S::Kdf::HASH_LEN + signature.len;
        let head = if witness > 0 { head } else { 0 };
        let (shown_head, update) = if hidden { (0, 0) } else { (head, head + witness) };
        let (uid, proof) =
            (<Acc<S> as Accumulator>::Element::LEN, <Cred<S> as Credential>::Proof::LEN);
        let certified = uid + sanitizer.len + VALIDITY + endorsement.len + witness + opening.len;
        let presentation = u32::LEN + shown_head + proof;
        let request = PSEUDONYM + u64::LEN + <Cred<S> as Credential>::Request::LEN;
        let issued = <Cred<S> as Credential>::Issued::LEN;
        let grant = TEMPORARY_ID + issued + head + witness + epoch + u64::LEN;

        let exchange = |mode, (response, body): (_, usize), (reply, result): (_, usize)| {
            let reply_len = HEADER + NONCE + u8::LEN + result + opening.len + tag;
            let unpadded = HEADER + OFFER_ID + u8::LEN + ct.len + body + tag;
            Exchange {
                mode,
                response: (response, reply_len.max(unpadded)),
                reply: Some((reply, reply_len)),
            }
        };
        let (attach_body, a1) = (TEMPORARY_ID + request + signed_seal, NONCE + grant + signed_seal);
        let recovery_body = u32::LEN + ct.len + PSEUDONYM + tag + request + signed_seal;
        let mut exchanges = vec![
            exchange(1, ("HandoverM2", presentation), ("M3", update)),
            exchange(2, ("AttachM2", attach_body), ("M7", a1)),
            exchange(5, ("RecoveryM2", recovery_body), ("M7", a1)),
        ];
        if hidden {
            let request = POSITION + 2 * u32::LEN + TOKEN;
            let response = ("SyncM2", HEADER + OFFER_ID + u8::LEN + ct.len + request + tag);
            exchanges.push(Exchange { mode: SYNC, response, reply: None });
        }

        Self {
            id: S::ID,
            name: S::NAME,
            hash: S::Kdf::hash,
            ek,
            ct,
            sanitizer,
            endorsement,
            opening,
            epoch_tail,
            tag_len: tag,
            probe_len: HEADER + longest_offer.max(epoch).max(u32::LEN + ek.len + signature.len),
            ack_len: HEADER + u64::LEN + u8::LEN + signed_seal + tag,
            exchanges,
            unsealer: Unsealer::new::<S>,
            shown_head_len: shown_head,
            proof_len: proof,
            certified: (!hidden && proof == certified).then_some([uid, witness]),
            a0_len: request + signed_seal,
        }
    }

    /// The suite's name.
    pub fn name(&self) -> &'static str {
        self.name
    }
}
