//! The crate's public interface, on real files and loopback sockets.

#![cfg(test)]

mod auc;
mod captures;
mod carriers;
mod network;
mod serving;
mod silence;
mod stations;
mod ues;

use unihand_protocol::{Certified, SuiteEntry};
use unihand_toy::{ToyAccumulator, ToyAead, ToyGroup, ToyKdf, ToySignature};
use unihand_traits::{DhKem, Suite, SuiteId};

const SUITE: SuiteEntry = SuiteEntry::of::<Toy>();

enum Toy {}

impl Suite for Toy {
    const ID: SuiteId = SuiteId::private(1);
    const NAME: &'static str = "toy";
    type Kem = DhKem<ToyGroup, ToyKdf>;
    type Aead = ToyAead;
    type Kdf = ToyKdf;
    type Signature = ToySignature;
    type SanSig = unihand_sansig::TwoSignatures<ToySignature>;
    type Accumulator = ToyAccumulator;
    type Credential = Certified<Self>;
}
