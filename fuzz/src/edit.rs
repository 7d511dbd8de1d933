//! A change to some bytes.

use arbitrary::{Arbitrary, Result, Unstructured};

#[derive(Clone, Copy, Debug)]
enum How {
    Xor,
    Overwrite,
    Insert,
    ReplaceTail,
}

/// In the first byte of an edit: its length follows in full, instead of being at most 8.
const LONG: u8 = 0x80;

#[derive(Clone, Debug)]
pub(crate) struct Edit {
    how: How,
    at: u16,
    bytes: Vec<u8>,
}

impl Edit {
    /// Changes nothing until the fuzzer mutates it. `Xor` holds in any run, so zeros make a seed
    /// that survives changes earlier in its script.
    pub(crate) fn blank(len: usize) -> Self {
        Self { how: How::Xor, at: 0, bytes: vec![0; len] }
    }

    /// Puts `bytes` in place of everything, so that the fuzzer sees the values that are compared.
    pub(crate) fn replacement(bytes: &[u8]) -> Self {
        Self { how: How::ReplaceTail, at: 0, bytes: bytes.to_vec() }
    }

    pub(crate) fn apply(&self, target: &mut Vec<u8>) {
        let at = usize::from(self.at) % (target.len() + 1);
        let pairs = target[at..].iter_mut().zip(&self.bytes);
        match self.how {
            How::Xor => pairs.for_each(|(old, new)| *old ^= new),
            How::Overwrite => pairs.for_each(|(old, new)| *old = *new),
            How::Insert => drop(target.splice(at..at, self.bytes.iter().copied())),
            How::ReplaceTail => drop(target.splice(at.., self.bytes.iter().copied())),
        }
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        out.push(LONG | self.how as u8);
        out.extend(self.at.to_le_bytes());
        out.extend(u16::try_from(self.bytes.len()).expect("a seed is short").to_le_bytes());
        out.extend(&self.bytes);
    }
}

impl Arbitrary<'_> for Edit {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        let (first, at): (u8, u16) = input.arbitrary()?;
        let how = [How::Xor, How::Overwrite, How::Insert, How::ReplaceTail][usize::from(first % 4)];
        let len =
            if first & LONG == 0 { u16::from(first / 4 % 8 + 1) } else { input.arbitrary()? };
        Ok(Self { how, at, bytes: input.bytes(input.len().min(len.into()))?.to_vec() })
    }
}
