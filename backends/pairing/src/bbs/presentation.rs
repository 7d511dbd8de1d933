//! One proof of a signature and of a witness, for the same hidden UID.

use alloc::vec::Vec;
use core::fmt;

use blstrs::{G1Affine, G1Projective, Scalar};
use unihand_traits::{Claim, Error, Rng, Wire, tuple};
use zeroize::ZeroizeOnDrop;

use super::draft::{self, Context, Prover};
use super::equation::Equation;
use super::secret::{Masked, SecretScalar};
use super::sum::{Multiples, public_sum};
use super::{Held, HolderKey, MESSAGES, UID};
use crate::{NonZeroScalar, PairingAccumulator};

/// All of one proof but its challenge and responses. It is wiped on drop.
///
/// Two proofs from one of these would reveal the holder's secret and UID, so presenting consumes
/// it, and it can be neither cloned nor encoded:
///
/// ```
/// # use unihand_pairing::bbs::{BbsCredential as C, Held, HolderKey, Prepared};
/// # use unihand_traits::{Credential, Rng};
/// fn twice(key: &HolderKey, held: &Held, first: Prepared, second: Prepared, rng: Rng<'_>) {
///     let _ = C::present(key, held, first, b"one cell", rng);
///     let _ = C::present(key, held, second, b"another", rng);
/// }
/// ```
///
/// ```compile_fail,E0382
/// # use unihand_pairing::bbs::{BbsCredential as C, Held, HolderKey, Prepared};
/// # use unihand_traits::{Credential, Rng};
/// fn twice(key: &HolderKey, held: &Held, first: Prepared, rng: Rng<'_>) {
///     let _ = C::present(key, held, first, b"one cell", rng);
///     let _ = C::present(key, held, first, b"another", rng);
/// }
/// ```
///
/// ```compile_fail,E0599
/// # use unihand_pairing::bbs::Prepared;
/// fn copy(first: Prepared) -> Prepared {
///     first.clone()
/// }
/// ```
pub struct Prepared {
    signature: Prover<'static>,
    witness: Equation,
    rho: Masked,
    statement: Statement,
}

impl Prepared {
    pub(super) fn new(
        key: &HolderKey,
        Held { context, issued, base }: &Held,
        claim: &Claim<PairingAccumulator>,
        rng: Rng<'_>,
    ) -> Result<Self, Error> {
        let messages = [&*key.0, &issued.uid.0];
        let signature = Prover::new(context, &issued.signature, base, &[], &messages, rng)?;
        Self::with_witness(signature, claim, rng)
    }

    /// Keeps the signature's half, none of which has been shown.
    pub(super) fn retarget(
        self,
        claim: &Claim<PairingAccumulator>,
        rng: Rng<'_>,
    ) -> Result<Self, Error> {
        Self::with_witness(self.signature, claim, rng)
    }

    fn with_witness(
        signature: Prover<'static>,
        claim: &Claim<PairingAccumulator>,
        rng: Rng<'_>,
    ) -> Result<Self, Error> {
        // The one mask, and so the one response, is what makes both halves speak of one UID.
        let uid = signature.hidden.get(UID).ok_or(Error::Fault)?;

        let (value, rho) = (claim.value.affine(), SecretScalar::random(rng));
        let w_bar = claim.witness.affine() * *rho;
        let witness = Equation::new(w_bar, value * *rho - w_bar * claim.element.0)?;
        let rho = Masked::new(&rho, rng);
        let t3 = value * rho.mask() - w_bar * uid.mask();
        Ok(Self { statement: Statement::new(value, &witness, &t3), signature, witness, rho })
    }

    pub(super) fn finish(self, binding: &[u8]) -> Proof {
        let signature = self.signature.finish(&self.statement.header(binding));
        Proof { rho: self.rho.respond(&signature.challenge), signature, witness: self.witness }
    }
}

impl ZeroizeOnDrop for Prepared {}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Prepared(..)")
    }
}

/// What a gNB is shown, in 464 bytes: the draft's proof `(Abar, Bbar, D, e^, r1^, r3^, s^, y^, c)`,
/// then `Wbar`, `Vbar` and `ρ^`. No point is the identity and no scalar is zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proof {
    signature: draft::Proof,
    /// `Wbar` and `Vbar`.
    witness: Equation,
    rho: Scalar,
}

impl Proof {
    const SIGNATURE_LEN: usize = draft::Proof::len(MESSAGES);

    pub(super) fn verify(
        &self,
        context: &Context<'_>,
        value: &Multiples,
        binding: &[u8],
    ) -> Result<Deferred, Error> {
        let uid = self.signature.hidden.get(UID).ok_or(Error::Invalid)?;
        let t3 = public_sum(&[
            (value, self.rho),
            (&Multiples::few(&self.witness.point), -uid),
            (&Multiples::few(&self.witness.product), -self.signature.challenge),
        ]);
        let header = Statement::new(value.point(), &self.witness, &t3).header(binding);
        let signature = self.signature.verify(context, &[], &header)?;
        Ok(Deferred { signature: signature.clone(), witness: self.witness.clone() })
    }
}

impl Wire for Proof {
    const LEN: usize = Self::SIGNATURE_LEN + <(Equation, NonZeroScalar)>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.signature.encode(out);
        self.witness.encode(out);
        out.extend_from_slice(&self.rho.to_bytes_be());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let (signature, rest) =
            bytes.split_at_checked(Self::SIGNATURE_LEN).ok_or(Error::Encoding)?;
        let (witness, NonZeroScalar(rho)) = Wire::decode(rest)?;
        Ok(Self { signature: draft::Proof::decode(signature)?, witness, rho })
    }
}

/// The two pairing equations that a proof leaves: `Bbar = x·Abar` and `Vbar = α·Wbar`.
#[derive(Clone, Debug)]
pub struct Deferred {
    pub(super) signature: Equation,
    pub(super) witness: Equation,
}

/// `V ‖ Wbar ‖ Vbar ‖ T3`, which the draft's challenge covers through its presentation header.
struct Statement(Vec<u8>);

impl Statement {
    fn new(value: &G1Affine, witness: &Equation, t3: &G1Projective) -> Self {
        let mut bytes = value.to_compressed().to_vec();
        witness.encode(&mut bytes);
        bytes.extend_from_slice(&t3.to_compressed());
        Self(bytes)
    }

    fn header(&self, binding: &[u8]) -> Vec<u8> {
        tuple(&[binding, &self.0])
    }
}
