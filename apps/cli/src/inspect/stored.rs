//! Stored files. Only chosen public values are taken, so no description or fault holds a key.

use unihand::envelope::{Envelope, Party};
use unihand::layout::{DOMAIN, Layout, RECORD_MAGIC};
use unihand::storage::{RecordHeader, RecordKind};
use unihand::traits::Wire;
use unihand::{Config, EpochTerms, SuiteEntry};

use super::field::{Fault, Fields, Value, terms_fields};
use super::reader::big_endian;

const ENVELOPE_VERSION: u8 = 1;

/// The AuC's large files, by how they start, and whether they are secret. They are only named.
const NAMED_ONLY: [(&[u8], &str, bool); 3] = [
    (b"unihand-backup ", "AuC backup", true),
    (b"unihand-journal ", "AuC journal", false),
    (b"SQLite format 3\0", "SQLite database", true),
];
const ENVELOPES: [&str; 7] = [
    "identity",
    "registration request",
    "gNB state",
    "epoch request",
    "signed epoch",
    "stations",
    STORE_KEY,
];
const STORE_KEY: &str = "store key";

/// What may be told of a key, a credential or any other stored file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct StoredFile {
    /// What it is, in words.
    pub(super) kind: String,
    /// Whether it must be kept from others.
    pub(super) secret: bool,
    /// Some of its public values.
    pub(super) fields: Fields,
    /// The records inside it.
    pub(super) records: Vec<Self>,
}

impl StoredFile {
    /// Describes the file of these bytes, or gives `None` if they do not start as one of ours. The
    /// start of a backup, a journal or a database is enough.
    ///
    /// # Errors
    ///
    /// If it is damaged, of a newer version, or of a suite that is not among the arguments.
    pub(super) fn read(
        bytes: &[u8],
        layouts: &[Layout],
        suites: &[SuiteEntry],
    ) -> Result<Option<Self>, Fault> {
        let record = |bytes: &[u8]| Self::record(bytes, layouts, suites);
        if bytes.starts_with(RECORD_MAGIC) {
            record(bytes).map(Some)
        } else if bytes.starts_with(Envelope::MAGIC) {
            Self::envelope(bytes, record).map(Some)
        } else {
            let named = NAMED_ONLY.into_iter().find(|(start, ..)| bytes.starts_with(start));
            Ok(named.map(|(_, kind, secret)| Self::bare(kind, secret, Fields::new())))
        }
    }

    fn bare(kind: &str, secret: bool, fields: Fields) -> Self {
        Self { kind: kind.into(), secret, fields, records: Vec::new() }
    }

    fn envelope(
        bytes: &[u8],
        record: impl Fn(&[u8]) -> Result<Self, Fault>,
    ) -> Result<Self, Fault> {
        let Envelope { name, version, fields: parts, .. } =
            Envelope::open(bytes).ok_or(Fault("the file is damaged".into()))?;
        let kind = ENVELOPES.into_iter().find(|kind| kind.as_bytes() == name);
        let kind = kind.ok_or(Fault("the file is of a kind that needs a newer release".into()))?;
        let mut fields = vec![format_version(kind, version, ENVELOPE_VERSION)?];
        if kind == STORE_KEY {
            return Ok(Self::bare(kind, true, fields));
        }
        let first = parts.first().copied().unwrap_or_default();
        match (kind, Party::decode(first), EpochTerms::decode(first)) {
            ("epoch request", _, Ok(terms)) => fields.extend(terms_fields(terms)),
            (_, Some(Party::Gnb(gnb)), _) => fields.push(("gnb", Value::Number(gnb.0))),
            (_, Some(Party::Ue(name)), _) => {
                fields.push(("imsi", Value::Text(name.as_str().into())))
            }
            _ => {}
        }
        let records = parts.into_iter().filter(|part| RecordHeader::of(part).is_some());
        let records = records.map(record).collect::<Result<Vec<_>, _>>()?;
        let secret = records.iter().any(|record| record.secret);
        Ok(Self { records, ..Self::bare(kind, secret, fields) })
    }

    fn record(bytes: &[u8], layouts: &[Layout], suites: &[SuiteEntry]) -> Result<Self, Fault> {
        let unknown = || Fault("the record is damaged, or needs a newer release".into());
        let RecordHeader { kind, version, suite, .. } =
            RecordHeader::of(bytes).ok_or_else(unknown)?;
        let mut fields = vec![format_version(&kind.to_string(), version, kind.format())?];
        let layout = layouts.iter().find(|layout| layout.id == suite);
        let (layout, entry) = layout
            .zip(suites.iter().find(|entry| entry.id == suite))
            .ok_or(Fault(format!("the {kind} record's suite, {suite}, is not in this build")))?;
        fields.push(("suite", Value::Text(layout.name.into())));

        // Until the checksum passes, any byte may be a key's.
        let body = (layout.record_body)(kind, bytes).ok();
        let public = body.and_then(|body| public_fields(kind, body));
        let damaged = || Fault(format!("the {kind} record is damaged"));
        fields.extend(public.ok_or_else(damaged)?);
        if kind == RecordKind::Ue {
            fields.extend(credential_fields(entry, bytes).ok_or_else(damaged)?);
        }
        Ok(Self::bare(&kind.to_string(), !is_public(kind), fields))
    }
}

fn format_version(kind: &str, version: u8, newest: u8) -> Result<(&'static str, Value), Fault> {
    if version > newest {
        let problem = format!("format version {version}, which needs a newer release");
        return Err(Fault(format!("the {kind} file has {problem}")));
    }
    Ok(("version", Value::Number(version.into())))
}

/// A kind that is not listed counts as secret.
fn is_public(kind: RecordKind) -> bool {
    use RecordKind::*;
    let set_up = [Anchor, EpochRequest, Epoch, RegistrationRequest, GnbAnswer];
    let kept = [GnbTrust, GnbHeartbeats, LogVersion, Network, RegisteredGnb, Hold];
    let of_orders = [GnbLedger, GnbOrders, Order, KnownOrder, Stamps, Barred, Keepers];
    set_up.contains(&kind) || kept.contains(&kind) || of_orders.contains(&kind)
}

/// The only bytes of a record's body that are ever shown.
fn public_fields(kind: RecordKind, body: &[u8]) -> Option<Fields> {
    use RecordKind::*;
    let number = |name, bytes: &[u8]| (name, Value::Number(big_endian(bytes)));
    let mut fields = Fields::new();
    if matches!(kind, RootKey | Anchor | Epoch | UeAnswer | GnbAnswer | Ue | GnbTrust) {
        fields.push(("domain", Value::Bytes(body.get(..DOMAIN)?.to_vec())));
    }
    match kind {
        Epoch => {
            let terms = EpochTerms::decode(body.get(DOMAIN..DOMAIN + EpochTerms::LEN)?);
            fields.extend(terms_fields(terms.ok()?));
        }
        GnbAnswer => fields.push(number("gnb", body.last_chunk::<8>()?)),
        GnbIdentity => fields.push(number("gnb", body.get(..8)?)),
        GnbCertificate => fields.push(number("epoch", body.get(..4)?)),
        _ => {}
    }
    Some(fields)
}

fn credential_fields(suite: &SuiteEntry, record: &[u8]) -> Option<Fields> {
    let status = (suite.open_ue)(record, Config::default(), unihand_daemon::now()).ok()?.status();
    let number = |number: u32| Value::Number(number.into());
    let fields = [
        ("floor", Some(number(status.floor))),
        ("epoch", status.epoch.map(number)),
        ("from", status.validity.map(|validity| Value::Time(validity.from))),
        ("until", status.validity.map(|validity| Value::Time(validity.until))),
        ("renew_at", status.renew_at.map(Value::Time)),
        ("witness_version", status.witness_version.map(number)),
        ("denials", Some(number(status.denials))),
    ];
    Some(fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect())
}
