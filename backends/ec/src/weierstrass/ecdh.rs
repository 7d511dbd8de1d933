use core::marker::PhantomData;

use elliptic_curve::{ProjectivePoint, group::Curve as _, point::AffineCoordinates};
use unihand_traits::{DhGroup, Error, Rng, Secret};
use zeroize::Zeroizing;

use super::{Curve, PrivateKey, PublicKey};

/// ECDH (SEC 1, section 3.3.1) on the curve `C`. The agreed secret is the product's `x`, in `N`
/// bytes.
///
/// A share and its negation agree on the same secret: hash the shares with it, as
/// [`DhKem`](unihand_traits::DhKem) does.
pub struct Ecdh<C>(PhantomData<fn() -> C>);

impl<C: Curve> DhGroup for Ecdh<C> {
    type Scalar = PrivateKey<C>;
    type Element = PublicKey<C>;

    fn generate(rng: Rng<'_>) -> Result<(PrivateKey<C>, PublicKey<C>), Error> {
        let key = PrivateKey::generate(rng)?;
        let share = key.public.clone();
        Ok((key, share))
    }

    fn agree(key: &PrivateKey<C>, peer: &PublicKey<C>) -> Result<Secret, Error> {
        // Never the identity: the order is prime, and neither factor is zero.
        let product = Zeroizing::new(ProjectivePoint::<C::Inner>::from(peer.0) * **key.scalar);
        let product = Zeroizing::new(product.to_affine());
        Secret::new(&Zeroizing::new(product.x()))
    }
}
