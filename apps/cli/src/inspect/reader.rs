use unihand::layout::Primitive;
use unihand::traits::Wire;

use super::field::{Fault, Fields, Value};

/// Takes bytes in order, and notes each field by its name.
pub(super) struct Reader<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) offset: usize,
    pub(super) fields: Fields,
}

impl<'a> Reader<'a> {
    pub(super) fn new(bytes: &'a [u8], offset: usize) -> Self {
        Self { bytes, offset, fields: Fields::new() }
    }

    pub(super) fn left(&self) -> usize {
        self.bytes.len() - self.offset
    }

    pub(super) fn take(&mut self, name: &str, len: usize) -> Result<&'a [u8], Fault> {
        let (offset, left) = (self.offset, self.left());
        let short = || Fault(format!("`{name}` at byte {offset} has {left} of its {len} bytes"));
        let taken = self.bytes.get(offset..offset + len).ok_or_else(short)?;
        self.offset += len;
        Ok(taken)
    }

    pub(super) fn number(&mut self, name: &'static str, len: usize) -> Result<u64, Fault> {
        let number = big_endian(self.take(name, len)?);
        self.fields.push((name, Value::Number(number)));
        Ok(number)
    }

    pub(super) fn time(&mut self, name: &'static str) -> Result<(), Fault> {
        let time = big_endian(self.take(name, u64::LEN)?);
        self.fields.push((name, Value::Time(time)));
        Ok(())
    }

    pub(super) fn public(&mut self, name: &'static str, len: usize) -> Result<&'a [u8], Fault> {
        self.take(name, len).inspect(|bytes| self.fields.push((name, Value::Bytes(bytes.to_vec()))))
    }

    pub(super) fn opaque(&mut self, name: &'static str, len: usize) -> Result<&'a [u8], Fault> {
        self.take(name, len).inspect(|_| self.fields.push((name, Value::Length(len))))
    }

    pub(super) fn primitive(
        &mut self,
        name: &'static str,
        primitive: Primitive,
    ) -> Result<(), Fault> {
        let offset = self.offset;
        if (primitive.is_valid)(self.public(name, primitive.len)?) {
            return Ok(());
        }
        self.offset = offset;
        Err(Fault(format!("`{name}` at byte {offset} is not a valid value of its type")))
    }
}

pub(super) fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))
}
