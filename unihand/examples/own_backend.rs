//! A backend of your own, put in a suite, checked by the conformance kit and run in the testbed.
//! `docs/reference/backends.md` explains it.

use blake3::Hasher;
use rand_chacha::ChaCha20Rng;
use unihand::backends::{ChaCha20Poly1305, DhKem, Ed25519, SignedList, TwoSignatures, X25519};
use unihand::testbed::Testbed;
use unihand::traits::rand_core::SeedableRng;
use unihand::traits::zeroize::Zeroizing;
use unihand::traits::{self, Digest, Error, Kdf, Secret, tuple};
use unihand::{Certified, Suite, SuiteEntry, SuiteId};

/// BLAKE3, with a context of its own for each stage of a derivation.
struct Blake3;

impl Kdf for Blake3 {
    const HASH_LEN: usize = 32;

    fn hash(message: &[u8]) -> Digest {
        Digest::new(blake3::hash(message).as_bytes())
    }

    fn extract(salt: &[u8], input: &[u8]) -> Result<Secret, Error> {
        Secret::filled_by(Self::HASH_LEN, |key| {
            derive("unihand example blake3 extract", &[salt, input], key);
            Ok(())
        })
    }

    fn expand(key: &Secret, info: &[u8], out: &mut [u8]) -> Result<(), Error> {
        if key.expose().len() < Self::HASH_LEN || out.len() > 255 * Self::HASH_LEN {
            return Err(Error::Misuse);
        }
        derive("unihand example blake3 expand", &[key.expose(), info], out);
        Ok(())
    }
}

fn derive(context: &str, parts: &[&[u8]], out: &mut [u8]) {
    let mut hasher = Zeroizing::new(Hasher::new_derive_key(context));
    hasher.update(&Zeroizing::new(tuple(parts)));
    Zeroizing::new(hasher.finalize_xof()).fill(out);
}

enum Blake3List {}

impl Suite for Blake3List {
    const ID: SuiteId = SuiteId::private(1);
    const NAME: &'static str = "blake3-list";
    type Kem = DhKem<X25519, Blake3>;
    type Aead = ChaCha20Poly1305;
    type Kdf = Blake3;
    type Signature = Ed25519;
    type SanSig = TwoSignatures<Ed25519>;
    type Accumulator = SignedList;
    type Credential = Certified<Self>;
}

fn main() -> Result<(), unihand::Error> {
    let rng = &mut ChaCha20Rng::seed_from_u64(1);
    traits::conformance::kdf::<Blake3>(rng);
    unihand::conformance::run::<Blake3List>();

    let mut network = Testbed::new(SuiteEntry::of::<Blake3List>(), 1)?;
    let (first, second, ue) = (network.add_gnb()?, network.add_gnb()?, network.add_ue()?);
    assert!(network.attach(ue, first)?.is_accepted());
    assert!(network.handover(ue, second)?.is_accepted());

    println!("{} passes the kit, attaches and hands over", Blake3List::NAME);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}

#[test]
fn the_guide_quotes_this_file() {
    let bare = |text: &str| text.replace([' ', '\n'], "");
    for block in include_str!("../../docs/reference/backends.md").split("```rust,ignore").skip(1) {
        let (quoted, _) = block.split_once("```").unwrap();
        assert!(bare(include_str!("own_backend.rs")).contains(&bare(quoted)), "{quoted}");
    }
}
