//! Bounded reading and writing of canonical encodings.

pub(crate) mod fields;
mod header;

use alloc::vec::Vec;
use core::mem;

pub(crate) use header::{HEADER_LEN, Mode, Nonce, RECORD_LIMIT};
pub use header::{MAX_GNB_FRAME, MAX_LINK_FRAME, MAX_RECORD_DATA, MessageKind, PROTOCOL_VERSION};
use unihand_traits::{SecretBytes, Wire};

use crate::error::{Error, Result};

/// Reads fields in order. Every failure is the one error that names what is being read.
#[derive(Clone)]
pub(crate) struct Reader<'a> {
    rest: &'a [u8],
    error: Error,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(bytes: &'a [u8], error: Error) -> Self {
        Self { rest: bytes, error }
    }

    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        let (taken, rest) = self.rest.split_at_checked(len).ok_or(self.error)?;
        self.rest = rest;
        Ok(taken)
    }

    pub(crate) fn get<T: Wire>(&mut self) -> Result<T> {
        T::decode(self.take(T::LEN)?).map_err(|_| self.error)
    }

    /// The last field.
    pub(crate) fn last<T: Wire>(mut self) -> Result<T> {
        let value = self.get()?;
        self.finish()?;
        Ok(value)
    }

    pub(crate) fn flag(&mut self) -> Result<bool> {
        match self.get::<u8>()? {
            0 => Ok(false),
            1 => Ok(true),
            _ => Err(self.error),
        }
    }

    /// A flag, then the value if the flag is set.
    pub(crate) fn optional<T: Wire>(&mut self) -> Result<Option<T>> {
        self.flag()?.then(|| self.get()).transpose()
    }

    /// A `u16` count of at most `limit`, then that many values.
    pub(crate) fn list<T: Wire>(&mut self, limit: usize) -> Result<Vec<T>> {
        self.list_with(limit, Self::get)
    }

    pub(crate) fn list_with<T>(
        &mut self,
        limit: usize,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let count = usize::from(self.get::<u16>()?);
        if count > limit {
            return Err(self.error);
        }
        (0..count).map(|_| read(self)).collect()
    }

    pub(crate) fn zeros(&mut self, len: usize) -> Result<()> {
        if self.take(len)?.iter().all(|byte| *byte == 0) { Ok(()) } else { Err(self.error) }
    }

    /// Ends with padding, whose length the enclosing seal has fixed.
    pub(crate) fn finish_padded(mut self) -> Result<()> {
        self.zeros(self.rest.len())
    }

    pub(crate) fn finish(self) -> Result<()> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.error) }
    }

    pub(crate) fn rest(self) -> &'a [u8] {
        self.rest
    }

    pub(crate) fn error(&self) -> Error {
        self.error
    }
}

/// Writes fields in order. It may hold secrets: every buffer that it outgrows is wiped.
pub(crate) struct Writer(Vec<u8>);

impl Drop for Writer {
    fn drop(&mut self) {
        drop(self.finish_secret());
    }
}

impl Writer {
    pub(crate) fn new() -> Self {
        Self(Vec::with_capacity(128))
    }

    pub(crate) fn put<T: Wire>(&mut self, value: &T) -> &mut Self {
        value.encode(self.room_for(T::LEN));
        self
    }

    pub(crate) fn raw(&mut self, bytes: &[u8]) -> &mut Self {
        self.room_for(bytes.len()).extend_from_slice(bytes);
        self
    }

    pub(crate) fn flag(&mut self, flag: bool) -> &mut Self {
        self.put(&u8::from(flag))
    }

    pub(crate) fn optional<T: Wire>(&mut self, value: Option<&T>) -> &mut Self {
        self.flag(value.is_some());
        match value {
            Some(value) => self.put(value),
            None => self,
        }
    }

    pub(crate) fn list<'a, T: Wire + 'a>(
        &mut self,
        values: impl IntoIterator<Item = &'a T, IntoIter: ExactSizeIterator>,
    ) -> &mut Self {
        self.list_with(values, |writer, value| {
            writer.put(value);
        })
    }

    /// Every list has a limit that fits its `u16` count.
    pub(crate) fn list_with<T>(
        &mut self,
        values: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut write: impl FnMut(&mut Self, T),
    ) -> &mut Self {
        let values = values.into_iter();
        self.put(&u16::try_from(values.len()).unwrap_or(u16::MAX));
        values.for_each(|value| write(self, value));
        self
    }

    pub(crate) fn zeros(&mut self, len: usize) -> &mut Self {
        let buffer = self.room_for(len);
        buffer.resize(buffer.len() + len, 0);
        self
    }

    pub(crate) fn pad_to(&mut self, len: usize) -> &mut Self {
        self.zeros(len.saturating_sub(self.0.len()))
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }

    pub(crate) fn finish(&mut self) -> Vec<u8> {
        mem::take(&mut self.0)
    }

    pub(crate) fn finish_secret(&mut self) -> SecretBytes {
        self.finish().into()
    }

    fn room_for(&mut self, len: usize) -> &mut Vec<u8> {
        let needed = self.0.len() + len;
        if needed > self.0.capacity() {
            let mut larger = Vec::with_capacity(needed.max(2 * self.0.capacity()));
            larger.extend_from_slice(&self.0);
            *self = Self(larger);
        }
        &mut self.0
    }
}

/// Declares a struct that is encoded as its fields in order. With `public` in front it also gets
/// `Clone`, `Eq` and `Debug`, which `derive` would make conditional on the suite having them.
macro_rules! wire_struct {
    (public $(#[$meta:meta])* $vis:vis struct $name:ident<S $(, $extra:ident)?> {
        $($(#[$field_meta:meta])* $field_vis:vis $field:ident: $type:ty,)*
    }) => {
        wire_struct! {
            $(#[$meta])* $vis struct $name<S $(, $extra)?> {
                $($(#[$field_meta])* $field_vis $field: $type,)*
            }
        }

        impl<S: unihand_traits::Suite $(, $extra: unihand_traits::Public)?> Clone
            for $name<S $(, $extra)?>
        {
            fn clone(&self) -> Self {
                Self { $($field: Clone::clone(&self.$field),)* }
            }
        }

        impl<S: unihand_traits::Suite $(, $extra: unihand_traits::Public)?> PartialEq
            for $name<S $(, $extra)?>
        {
            fn eq(&self, other: &Self) -> bool {
                true $(&& self.$field == other.$field)*
            }
        }

        impl<S: unihand_traits::Suite $(, $extra: unihand_traits::Public)?> Eq
            for $name<S $(, $extra)?>
        {}

        impl<S: unihand_traits::Suite $(, $extra: unihand_traits::Public)?> core::fmt::Debug
            for $name<S $(, $extra)?>
        {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
    ($(#[$meta:meta])* $vis:vis struct $name:ident<S $(, $extra:ident)?> {
        $($(#[$field_meta:meta])* $field_vis:vis $field:ident: $type:ty,)*
    }) => {
        $(#[$meta])*
        $vis struct $name<S: unihand_traits::Suite $(, $extra)?> {
            $($(#[$field_meta])* $field_vis $field: $type,)*
        }

        impl<S: unihand_traits::Suite $(, $extra: unihand_traits::Wire)?> unihand_traits::Wire
            for $name<S $(, $extra)?>
        {
            const LEN: usize = 0 $(+ <$type as unihand_traits::Wire>::LEN)*;

            fn encode(&self, out: &mut alloc::vec::Vec<u8>) {
                $(unihand_traits::Wire::encode(&self.$field, out);)*
            }

            fn decode(mut bytes: &[u8]) -> core::result::Result<Self, unihand_traits::Error> {
                if bytes.len() != Self::LEN {
                    return Err(unihand_traits::Error::Encoding);
                }
                Ok(Self { $($field: $crate::codec::next_field(&mut bytes)?,)* })
            }
        }
    };
}

pub(crate) use wire_struct;

pub(crate) fn next_field<T: Wire>(bytes: &mut &[u8]) -> Result<T, unihand_traits::Error> {
    T::decode(bytes.split_off(..T::LEN).ok_or(unihand_traits::Error::Encoding)?)
}

pub(crate) const fn larger(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Item;

    const BAD: Error = Error::Malformed(Item::Message);

    #[test]
    fn only_the_canonical_form_is_read() {
        let read = |bytes| Reader::new(bytes, BAD);
        assert_eq!(read(&[1, 7]).optional::<u8>(), Ok(Some(7)));
        assert_eq!(read(&[2, 7]).optional::<u8>(), Err(BAD));
        assert_eq!(read(&[7]).last::<u8>(), Ok(7));
        assert_eq!(read(&[7, 0]).last::<u8>(), Err(BAD));
        assert_eq!(read(&[0, 0]).finish_padded(), Ok(()));
        assert_eq!(read(&[0, 1]).finish_padded(), Err(BAD));
        assert_eq!(read(&[0, 2, 7, 8]).list::<u8>(2), Ok([7, 8].into()));
        assert_eq!(read(&[0, 2, 7, 8]).list::<u8>(1), Err(BAD));
        assert_eq!(read(&[0, 3, 7, 8]).list::<u8>(9), Err(BAD));
    }
}
