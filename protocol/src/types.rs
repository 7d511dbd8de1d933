//! Short names for a suite's associated types.

use unihand_traits as t;

type Acc<S> = <S as t::Suite>::Accumulator;
type Cred<S> = <S as t::Suite>::Credential;
type San<S> = <S as t::Suite>::SanSig;
type Sig<S> = <S as t::Suite>::Signature;
type Kem<S> = <S as t::Suite>::Kem;

pub(crate) type Uid<S> = <Acc<S> as t::Accumulator>::Element;
pub(crate) type Trapdoor<S> = <Acc<S> as t::Accumulator>::Trapdoor;
pub(crate) type Params<S> = <Acc<S> as t::Accumulator>::Params;
pub(crate) type Value<S> = <Acc<S> as t::Accumulator>::Value;
pub(crate) type Witness<S> = <Acc<S> as t::Accumulator>::Witness;
pub(crate) type EntryUpdate<S> = <Acc<S> as t::Accumulator>::Update;
pub(crate) type Entry<S> = t::Entry<Acc<S>>;
pub(crate) type Claim<S> = t::Claim<Acc<S>>;

pub(crate) type IssuerKey<S> = <Cred<S> as t::Credential>::IssuerKey;
pub(crate) type IssuerPublic<S> = <Cred<S> as t::Credential>::IssuerPublic;
pub(crate) type HolderKey<S> = <Cred<S> as t::Credential>::HolderKey;
pub(crate) type CredentialRequest<S> = <Cred<S> as t::Credential>::Request;
pub(crate) type IssuedCredential<S> = <Cred<S> as t::Credential>::Issued;
pub(crate) type HeldCredential<S> = <Cred<S> as t::Credential>::Held;
pub(crate) type PreparedProof<S> = <Cred<S> as t::Credential>::Prepared;
pub(crate) type DeferredChecks<S> = <Cred<S> as t::Credential>::Deferred;
pub(crate) type CredentialProof<S> = <Cred<S> as t::Credential>::Proof;

pub(crate) type SignerKey<S> = <San<S> as t::SanSig>::SignerKey;
pub(crate) type SignerPublic<S> = <San<S> as t::SanSig>::SignerPublic;
pub(crate) type SanitizerKey<S> = <San<S> as t::SanSig>::SanitizerKey;
pub(crate) type SanitizerPublic<S> = <San<S> as t::SanSig>::SanitizerPublic;
pub(crate) type Endorsement<S> = <San<S> as t::SanSig>::Endorsement;
pub(crate) type Opening<S> = <San<S> as t::SanSig>::Opening;

pub(crate) type SigningKey<S> = <Sig<S> as t::Signature>::SigningKey;
pub(crate) type VerifyingKey<S> = <Sig<S> as t::Signature>::VerifyingKey;
pub(crate) type SignatureOf<S> = <Sig<S> as t::Signature>::Signature;

pub(crate) type DecapsulationKey<S> = <Kem<S> as t::Kem>::DecapsulationKey;
pub(crate) type EncapsulationKey<S> = <Kem<S> as t::Kem>::EncapsulationKey;
pub(crate) type Ciphertext<S> = <Kem<S> as t::Kem>::Ciphertext;
