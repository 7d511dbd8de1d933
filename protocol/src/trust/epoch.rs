use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{self as traits, Rng, Scope, Suite, Validity, Wire};

use crate::codec::fields::Encoded;
use crate::codec::wire_struct;
use crate::error::{Error, Item, Result};
use crate::keys::{Domain, Label};
use crate::time::{DAY, Time, later};
use crate::types::{IssuerPublic, Params, SignatureOf, SignerPublic, SigningKey, VerifyingKey};

/// The most epochs that verify, or are about to, at one time.
pub(crate) const MAX_LIVE_EPOCHS: usize = 4;

/// An epoch's number and dates, as the root signs them. Times are seconds since 1970-01-01 UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EpochTerms {
    /// No two epochs have the same number.
    pub number: u32,
    /// The oldest epoch still trusted. It takes effect on sight, even before `starts`.
    pub floor: u32,
    /// When the epoch starts to issue certificates.
    pub starts: u64,
    /// When it stops issuing them.
    pub issues_until: u64,
    /// When they stop verifying.
    pub verifies_until: u64,
}

impl EpochTerms {
    /// How long before its start a routine epoch should be published, so that it reaches every
    /// gNB in time.
    pub const NOTICE: Duration = Duration::from_secs(DAY);

    /// A network's first epoch: it issues for 30 days from `starts` and verifies for 7 more.
    pub fn first(starts: u64) -> Self {
        let issues_until = starts.saturating_add(30 * DAY);
        let verifies_until = issues_until.saturating_add(7 * DAY);
        Self { number: 1, floor: 1, starts, issues_until, verifies_until }
    }

    /// The routine successor, of the same length. It starts when this epoch stops issuing, or at
    /// `now` if that has passed.
    pub fn next(&self, now: u64) -> Self {
        self.successor(self.issues_until.max(now))
    }

    /// The successor after a compromise of the AuC: it starts at `now` and withdraws every
    /// earlier epoch.
    pub fn after_compromise(&self, now: u64) -> Self {
        let next = self.successor(now);
        Self { floor: next.number, ..next }
    }

    fn successor(&self, starts: u64) -> Self {
        let moved = |end: u64| starts.saturating_add(end.saturating_sub(self.starts));
        Self {
            number: self.number.saturating_add(1),
            floor: self.floor,
            starts,
            issues_until: moved(self.issues_until),
            verifies_until: moved(self.verifies_until),
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let invalid = |name, rule| Err(Error::Invalid { name, rule });
        if self.floor > self.number {
            invalid("floor", "must not exceed the epoch's own number")
        } else if self.issues_until <= self.starts {
            invalid("issues_until", "must be after `starts`")
        } else if self.verifies_until < self.issues_until {
            invalid("verifies_until", "must not be before `issues_until`")
        } else {
            Ok(())
        }
    }

    pub(crate) fn validity(&self) -> Validity {
        Validity { from: self.starts, until: self.verifies_until }
    }

    pub(crate) fn issues_at(&self, unix: u64) -> bool {
        (self.starts..self.issues_until).contains(&unix)
    }

    pub(crate) fn verifies_at(&self, unix: u64) -> bool {
        (self.starts..self.verifies_until).contains(&unix)
    }

    /// Lower for an epoch that matters more at `unix`: the one that issues, then those that verify,
    /// then the rest, each by how far off its issuing is.
    pub(crate) fn remoteness(&self, unix: u64) -> (bool, bool, u64) {
        let distance = self.starts.saturating_sub(unix).max(unix.saturating_sub(self.issues_until));
        (!self.issues_at(unix), !self.verifies_at(unix), distance)
    }

    pub(crate) fn has_ended(&self, now: Time, skew: Duration) -> bool {
        now.is_past(self.verifies_until, skew)
    }

    /// The end of something that should last `span` from `unix`, but not outlive the epoch.
    pub(crate) fn clamp(&self, unix: u64, span: Duration) -> u64 {
        later(unix, span).min(self.verifies_until)
    }
}

type TermsLayout = ((u32, u32), (u64, (u64, u64)));

impl Wire for EpochTerms {
    const LEN: usize = TermsLayout::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        let Self { number, floor, starts, issues_until, verifies_until } = *self;
        ((number, floor), (starts, (issues_until, verifies_until))).encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, traits::Error> {
        let ((number, floor), (starts, (issues_until, verifies_until))) =
            TermsLayout::decode(bytes)?;
        let terms = Self { number, floor, starts, issues_until, verifies_until };
        terms.validate().map(|()| terms).map_err(|_| traits::Error::Encoding)
    }
}

wire_struct! {
    public
    /// What every party pins: the network, its suite and the root's public key.
    pub(crate) struct Anchor<S> {
        pub(crate) domain: Domain<S>,
        pub(crate) root: VerifyingKey<S>,
    }
}

wire_struct! {
    public
    /// The public halves of the AuC's keys for one epoch.
    pub(crate) struct EpochPublic<S> {
        pub(crate) auc: VerifyingKey<S>,
        pub(crate) gnb_signer: SignerPublic<S>,
        pub(crate) ue_issuer: IssuerPublic<S>,
        pub(crate) params: Params<S>,
    }
}

wire_struct! {
    public
    /// An epoch record.
    pub(crate) struct Epoch<S> {
        pub(crate) domain: Domain<S>,
        pub(crate) terms: EpochTerms,
        pub(crate) keys: EpochPublic<S>,
        signature: SignatureOf<S>,
    }
}

impl<S: Suite> Epoch<S> {
    pub(crate) fn sign(
        domain: Domain<S>,
        root: &SigningKey<S>,
        terms: EpochTerms,
        keys: EpochPublic<S>,
        rng: Rng<'_>,
    ) -> Result<Self> {
        terms.validate()?;
        let signature = domain.sign(root, Label::Epoch, &[&terms.to_vec(), &keys.to_vec()], rng)?;
        Ok(Self { domain, terms, keys, signature })
    }

    pub(crate) fn verify(&self, anchor: &Anchor<S>) -> Result<()> {
        if self.domain != anchor.domain {
            return Err(Error::Unauthentic(Item::Epoch));
        }
        let signed = [&self.terms.to_vec()[..], &self.keys.to_vec()];
        self.domain.verify(&anchor.root, Label::Epoch, &signed, &self.signature, Item::Epoch)
    }

    /// The terms, without the cost of decoding the keys.
    pub(crate) fn terms_in(record: &Encoded<Self>) -> Option<EpochTerms> {
        let terms = record.bytes().get(Domain::<S>::LEN..)?.get(..EpochTerms::LEN)?;
        EpochTerms::decode(terms).ok()
    }

    pub(crate) fn number(&self) -> u32 {
        self.terms.number
    }

    pub(crate) fn scope(&self) -> Scope<'_> {
        Scope { domain: self.domain.bytes(), epoch: self.number() }
    }
}
