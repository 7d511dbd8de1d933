use unihand_list::SignedList;
use unihand_toy::{ToyAccumulator, ToyAead, ToyCredential, ToyGroup, ToyKdf, ToySignature};
use unihand_traits::{DhKem, Suite, SuiteId};

use crate::Certified;

macro_rules! toy_suite {
    ($suite:ident, $id:literal, $accumulator:ty, $credential:ty) => {
        pub(crate) enum $suite {}

        impl Suite for $suite {
            const ID: SuiteId = SuiteId::private($id);
            const NAME: &'static str = stringify!($suite);
            type Kem = DhKem<ToyGroup, ToyKdf>;
            type Aead = ToyAead;
            type Kdf = ToyKdf;
            type Signature = ToySignature;
            type SanSig = unihand_sansig::TwoSignatures<ToySignature>;
            type Accumulator = $accumulator;
            type Credential = $credential;
        }
    };
}

toy_suite!(Toy, 1, ToyAccumulator, Certified<Self>);
toy_suite!(ToyList, 2, SignedList, Certified<Self>);
toy_suite!(ToyHidden, 3, ToyAccumulator, ToyCredential);
