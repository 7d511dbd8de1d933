//! A file of `tests/vectors/`. `docs/reference/interoperability.md` describes each field.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::path::PathBuf;
use std::{fmt, fs};

use serde::{Deserialize, Serialize};
use unihand::{GnbId, SuiteEntry};

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Vector {
    pub(crate) warning: String,
    pub(crate) suite: String,
    pub(crate) setup: Setup,
    pub(crate) stored: Stored,
    pub(crate) exchanges: Vec<Exchange>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Setup {
    pub(crate) root_key: Hex,
    pub(crate) anchor: Hex,
    pub(crate) epoch_keys: Hex,
    pub(crate) epoch_request: Hex,
    pub(crate) signed_epoch: Hex,
    pub(crate) ue_identity_key: Hex,
    pub(crate) ue_request: Hex,
    pub(crate) ue_answer: Hex,
    pub(crate) gnb_identity_key: Hex,
    pub(crate) gnb_answer: Hex,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stored {
    pub(crate) auc: Named,
    pub(crate) gnb: Named,
    pub(crate) ues: Named,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Exchange {
    pub(crate) action: Action,
    pub(crate) time: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) ue: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) data: Option<Hex>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) rsa_key: Option<Hex>,
    pub(crate) random: Draws,
    pub(crate) messages: Vec<Message>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) result: Option<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) exported: Named,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Action {
    Link,
    Attach,
    Handover,
    Data,
    Revoke,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Message {
    pub(crate) name: String,
    pub(crate) from: Party,
    pub(crate) bytes: Hex,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) fragment_headers: Vec<Hex>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) keys: Named,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Party {
    Ue,
    Gnb,
    Auc,
}

pub(crate) type Named = BTreeMap<String, Hex>;
pub(crate) type Draws = BTreeMap<Party, Vec<Hex>>;

pub(crate) const GNB: GnbId = GnbId(7);

/// The arguments of the `export` among an exchange's `exported` keys.
pub(crate) const EXPORT: (&[u8], &[u8], u16) = (b"label", b"context", 40);

impl Exchange {
    /// Whether it has a sync. Those of the frozen vectors are of a form that no role sends now.
    pub(crate) fn syncs(&self) -> bool {
        self.messages.iter().any(|message| message.name == "SyncM2")
    }
}

impl Vector {
    pub(crate) fn path(suite: &SuiteEntry) -> PathBuf {
        format!("{}/../vectors/{}.json", env!("CARGO_MANIFEST_DIR"), suite.name).into()
    }

    pub(crate) fn read(suite: &SuiteEntry) -> Self {
        let text = fs::read_to_string(Self::path(suite));
        let text = text.unwrap_or_else(|error| panic!("the vector of {}: {error}", suite.name));
        let vector: Self = serde_json::from_str(&text).unwrap();
        assert_eq!(vector.suite, suite.name);
        vector
    }

    pub(crate) fn messages(&self) -> impl Iterator<Item = &Message> {
        self.exchanges.iter().flat_map(|exchange| &exchange.messages)
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct Hex(Vec<u8>);

impl Hex {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self(bytes.into())
    }
}

impl Deref for Hex {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl From<Hex> for String {
    fn from(bytes: Hex) -> Self {
        hex::encode(bytes.0)
    }
}

impl TryFrom<String> for Hex {
    type Error = hex::FromHexError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        hex::decode(text).map(Self)
    }
}

impl fmt::Debug for Hex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(&self.0))
    }
}
