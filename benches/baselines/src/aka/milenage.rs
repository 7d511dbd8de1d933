//! MILENAGE (TS 35.206) with its default constants.

use aes::Aes128Enc;
use aes::cipher::{BlockCipherEncrypt, KeyInit};
use zeroize::Zeroizing;

use super::messages::{Rand, Sqn};

/// A subscriber's K and OPc.
pub(super) struct Milenage {
    cipher: Aes128Enc,
    opc: Zeroizing<u128>,
}

/// The functions at one RAND.
pub(super) struct Functions<'a> {
    keys: &'a Milenage,
    temp: Zeroizing<u128>,
}

impl Milenage {
    pub(super) fn with_opc(k: &[u8; 16], opc: &[u8; 16]) -> Self {
        Self { cipher: Aes128Enc::new(k.into()), opc: u128::from_be_bytes(*opc).into() }
    }

    pub(super) fn with_op(k: &[u8; 16], op: &[u8; 16]) -> Self {
        let mut keys = Self::with_opc(k, op);
        *keys.opc ^= keys.encrypt(*keys.opc);
        keys
    }

    pub(super) fn at(&self, rand: &Rand) -> Functions<'_> {
        Functions { keys: self, temp: self.encrypt(u128::from_be_bytes(*rand) ^ *self.opc).into() }
    }

    fn encrypt(&self, block: u128) -> u128 {
        let mut block = block.to_be_bytes().into();
        self.cipher.encrypt_block(&mut block);
        u128::from_be_bytes(block.into())
    }
}

impl Functions<'_> {
    /// f1: the MAC in AUTN.
    pub(super) fn mac_a(&self, sqn: Sqn, management_field: [u8; 2]) -> [u8; 8] {
        leading(self.out1(sqn, management_field))
    }

    /// f1\*: the MAC in AUTS.
    pub(super) fn mac_s(&self, sqn: Sqn, management_field: [u8; 2]) -> [u8; 8] {
        leading(self.out1(sqn, management_field) << 64)
    }

    /// f2 and f5: RES, and the mask on the sequence number in AUTN.
    pub(super) fn res_and_ak(&self) -> ([u8; 8], [u8; 6]) {
        let out = self.out(0, 1);
        (leading(out << 64), leading(out))
    }

    /// f3 and f4: CK, then IK.
    pub(super) fn ck_ik(&self) -> Zeroizing<[[u8; 16]; 2]> {
        Zeroizing::new([self.out(32, 2).to_be_bytes(), self.out(64, 4).to_be_bytes()])
    }

    /// f5\*: the mask on the sequence number in AUTS.
    pub(super) fn resync_ak(&self) -> [u8; 6] {
        leading(self.out(96, 8))
    }

    fn out1(&self, sqn: Sqn, management_field: [u8; 2]) -> u128 {
        let opc = *self.keys.opc;
        let bytes = sqn.0.into_iter().chain(management_field);
        let half = bytes.fold(0, |half, byte| half << 8 | u128::from(byte));
        self.keys.encrypt(*self.temp ^ ((half << 64 | half) ^ opc).rotate_left(64)) ^ opc
    }

    fn out(&self, rotation: u32, constant: u128) -> u128 {
        let opc = *self.keys.opc;
        self.keys.encrypt((*self.temp ^ opc).rotate_left(rotation) ^ constant) ^ opc
    }
}

/// Puts an anonymity key on a sequence number, or takes it off.
pub(super) fn mask(mut sqn: [u8; 6], ak: [u8; 6]) -> [u8; 6] {
    sqn.iter_mut().zip(ak).for_each(|(byte, mask)| *byte ^= mask);
    sqn
}

fn leading<const N: usize>(block: u128) -> [u8; N] {
    let mut bytes = [0; N];
    bytes.iter_mut().zip(block.to_be_bytes()).for_each(|(to, from)| *to = from);
    bytes
}
