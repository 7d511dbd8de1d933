use core::marker::PhantomData;

use elliptic_curve::{
    CurveArithmetic, PrimeCurve, ProjectivePoint, group::Curve, point::AffineCoordinates,
};
use unihand_traits::{DhGroup, Error, Rng, Secret};
use zeroize::Zeroizing;

use super::{PrivateKey, PublicKey};

/// ECDH (SEC 1, section 3.3.1) on the curve `C`. The agreed secret is the product's `x`, in `N`
/// bytes.
///
/// A share and its negation agree on the same secret: hash the shares with it, as
/// [`DhKem`](unihand_traits::DhKem) does. `N` must fit in a [`Secret`], so P-521 is refused when
/// the program is built.
pub struct Ecdh<C>(PhantomData<fn() -> C>);

impl<C: PrimeCurve + CurveArithmetic> DhGroup for Ecdh<C> {
    type Scalar = PrivateKey<C>;
    type Element = PublicKey<C>;

    fn generate(rng: Rng<'_>) -> Result<(PrivateKey<C>, PublicKey<C>), Error> {
        let key = PrivateKey::generate(rng)?;
        let share = key.public.clone();
        Ok((key, share))
    }

    fn agree(key: &PrivateKey<C>, peer: &PublicKey<C>) -> Result<Secret, Error> {
        const {
            let len = <PrivateKey<C> as unihand_traits::Wire>::LEN;
            assert!(len <= Secret::MAX_LEN, "this curve's coordinates do not fit in a Secret");
        }
        // Never the identity: the order is prime, and neither factor is zero.
        let product = Zeroizing::new(ProjectivePoint::<C>::from(peer.0) * **key.scalar);
        let product = Zeroizing::new(product.to_affine());
        Secret::new(&Zeroizing::new(product.x()))
    }
}
