use core::time::Duration;

use crate::{Error, Private, Public, Rng};

/// A revocation accumulator: a witness shows that an element (a UID) is not revoked, and anyone
/// can bring a witness up to date from the public log.
///
/// A backend whose [`Witness`](Self::Witness) has length zero is a plain list. Its witnesses say
/// nothing, and verifiers rely on looking the element up in the log.
pub trait Accumulator: Sized + 'static {
    /// The most entries in one log version, and the most that a gNB applies to one witness in one
    /// handover: some 5 to 20 ms of [`advance`](Self::advance). From 1 to 65,535.
    const CAP: usize;
    /// An upper bound on [`advance`](Self::advance) across `CAP` entries, on one core of a server. A
    /// gNB holds its replies that much longer, so that they do not show how old a witness was.
    const ADVANCE_TIME: Duration = Duration::from_millis(20);

    /// Whether [`witness`](Self::witness) needs the log. If not, it may be given an empty one, which
    /// spares the AuC from decoding every entry.
    const WITNESS_NEEDS_LOG: bool = true;

    /// The manager's secret, `sk_acc`.
    type Trapdoor: Private;
    /// The public key.
    type Params: Public;
    /// The accumulator's value at one version of the log.
    type Value: Public;
    /// A UID. The manager draws it at random, with at least 128 bits of entropy.
    type Element: Public + Ord;
    /// What the log publishes beside each revoked element.
    type Update: Public;
    /// Evidence that one element is not revoked at one value. It must not leak the trapdoor.
    type Witness: Public;

    /// Makes keys, and the value at which nobody is revoked.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot.
    fn generate(rng: Rng<'_>) -> Result<Setup<Self>, Error>;

    /// **Insecure.** As [`generate`](Self::generate), but a backend whose keys take minutes to
    /// find may return published ones. For tests and simulations only.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot.
    fn generate_insecure(rng: Rng<'_>) -> Result<Setup<Self>, Error> {
        Self::generate(rng)
    }

    /// Draws a fresh element.
    fn random_element(rng: Rng<'_>) -> Self::Element;

    /// Revokes `element`, moving `value` on. The caller revokes an element at most once.
    ///
    /// # Errors
    ///
    /// [`Error::Misuse`] for an element or value that this backend did not make;
    /// [`Error::Fault`] if the result fails its check. `value` is then unchanged.
    fn revoke(
        trapdoor: &Self::Trapdoor,
        params: &Self::Params,
        value: &mut Self::Value,
        element: &Self::Element,
    ) -> Result<Self::Update, Error>;

    /// Issues a witness at `value`, which the whole of `log` produced.
    ///
    /// The caller makes sure that `element` is not in `log`: in some schemes the trapdoor can
    /// make a witness for anything, which would reinstate it.
    ///
    /// # Errors
    ///
    /// [`Error::Revoked`] if the backend notices that `element` is in `log`; otherwise as for
    /// [`revoke`](Self::revoke).
    fn witness(
        trapdoor: &Self::Trapdoor,
        params: &Self::Params,
        value: &Self::Value,
        log: &[Entry<Self>],
        element: &Self::Element,
    ) -> Result<Self::Witness, Error>;

    /// Checks a witness.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] unless the claim holds.
    fn verify(params: &Self::Params, claim: &Claim<Self>) -> Result<(), Error>;

    /// Checks several witnesses, at any values, for less than the cost of each alone if the scheme
    /// can. A false claim may pass with probability 2^-128 over `rng`.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] unless every claim holds. It does not tell which fails.
    fn verify_batch(
        params: &Self::Params,
        claims: &[&Claim<Self>],
        _rng: Rng<'_>,
    ) -> Result<(), Error> {
        claims.iter().try_for_each(|claim| Self::verify(params, claim))
    }

    /// Carries the witness of `claim` across `entries`, which follow its value in the log.
    ///
    /// # Errors
    ///
    /// [`Error::Revoked`] if the claim's element is among `entries`; [`Error::Invalid`] if the
    /// backend notices that the claim or the entries are wrong.
    fn advance(
        params: &Self::Params,
        claim: &Claim<Self>,
        entries: &[Entry<Self>],
    ) -> Result<Self::Witness, Error>;
}

/// A new accumulator.
pub struct Setup<A: Accumulator> {
    /// The manager's secret.
    pub trapdoor: A::Trapdoor,
    /// The public key.
    pub params: A::Params,
    /// The value at which nobody is revoked.
    pub value: A::Value,
}

/// One revocation in the public log.
pub struct Entry<A: Accumulator> {
    /// The revoked element.
    pub element: A::Element,
    /// What other holders need to carry their witnesses past it.
    pub update: A::Update,
}

/// The statement that `witness` shows `element` unrevoked at `value`.
pub struct Claim<A: Accumulator> {
    /// A value from a head that the AuC signed.
    pub value: A::Value,
    /// The element in question.
    pub element: A::Element,
    /// The evidence.
    pub witness: A::Witness,
}

impl<A: Accumulator> Clone for Entry<A> {
    fn clone(&self) -> Self {
        Self { element: self.element.clone(), update: self.update.clone() }
    }
}

impl<A: Accumulator> Clone for Claim<A> {
    fn clone(&self) -> Self {
        Self {
            value: self.value.clone(),
            element: self.element.clone(),
            witness: self.witness.clone(),
        }
    }
}
