//! What a hidden holder and a gNB say in a sync: a request for a page of the log, and its answer.

use alloc::vec::Vec;

use unihand_traits::{SecretBytes, Suite, Wire};

use super::code;
use super::handshake::{open_reply, reply_len, seal_reply};
use crate::codec::{MessageKind, Nonce, Reader, Writer};
use crate::error::{Error, Item, Result};
use crate::ids::LogPosition;
use crate::keys::Schedule;
use crate::trust::PAGE_LEN;

/// What a gNB sends to an address, and a UE returns to show that it is there.
pub(crate) type Token = [u8; 16];

/// The body of M2 in a sync.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PageRequest {
    /// The head at which the run ends.
    pub(crate) top: LogPosition,
    /// The checkpoint after which it starts.
    pub(crate) after: u32,
    /// How many of its bytes the UE has.
    pub(crate) offset: u32,
    /// The gNB's token, or all zero until the gNB has given one.
    pub(crate) token: Token,
}

impl PageRequest {
    pub(crate) const LEN: usize = LogPosition::LEN + 2 * u32::LEN + Token::LEN;

    pub(crate) fn encode(self) -> SecretBytes {
        let Self { top, after, offset, token } = self;
        Writer::new().put(&top).put(&after).put(&offset).put(&token).finish_secret()
    }

    pub(crate) fn decode(body: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(body, Error::Malformed(Item::Response));
        let (top, after, offset) = (reader.get()?, reader.get()?, reader.get()?);
        Ok(Self { top, after, offset, token: reader.last()? })
    }
}

/// The body of a sync's reply. It needs no proof: only the offer's maker can seal it, and what it
/// carries is the AuC's word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum PageReply {
    Page(Vec<u8>),
    /// The gNB has no such page.
    Deny,
    /// Ask again with this. It is shorter than the request, so a gNB amplifies nothing.
    Token(Token),
}

impl PageReply {
    pub(crate) fn encode(&self) -> Vec<u8> {
        match self {
            Self::Page(page) => [&[code::PAYLOAD], &page[..]].concat(),
            Self::Deny => [code::DENY].into(),
            Self::Token(token) => [&[code::TOKEN], &token[..]].concat(),
        }
    }

    pub(crate) fn decode(body: &[u8]) -> Result<Self> {
        let malformed = Error::Malformed(Item::Page);
        match body {
            [code::PAYLOAD, page @ ..] if (1..=PAGE_LEN).contains(&page.len()) => {
                Ok(Self::Page(page.into()))
            }
            [code::DENY] => Ok(Self::Deny),
            [code::TOKEN, token @ ..] => token.try_into().map(Self::Token).map_err(|_| malformed),
            _ => Err(malformed),
        }
    }

    /// `n` must differ whenever the body does.
    pub(crate) fn seal<S: Suite>(&self, schedule: &Schedule<S>, n: &Nonce) -> Result<Vec<u8>> {
        seal_reply(schedule, MessageKind::Page, n, &self.encode())
    }

    pub(crate) fn open<S: Suite>(message: &[u8], schedule: &Schedule<S>) -> Result<Self> {
        Self::decode(Self::unseal(message, schedule)?.expose())
    }

    pub(crate) fn unseal<S: Suite>(message: &[u8], schedule: &Schedule<S>) -> Result<SecretBytes> {
        let len = message.len().checked_sub(reply_len::<S>(0)).filter(|len| *len <= 1 + PAGE_LEN);
        let len = len.ok_or(Error::Malformed(Item::Page))?;
        Ok(open_reply(schedule, MessageKind::Page, message, len)?.1)
    }
}
