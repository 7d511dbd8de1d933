//! The commands on single subscribers and gNBs.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::json;
use unihand::{GnbId, SUITES, SecretBytes, SubscriberId};
use unihand_auc::{Auc, Error, SubscriberState};
use unihand_daemon::file;
use unihand_import::Imsi;
use unihand_node::enrol::{Party, Request};

use super::dates::{self, End};
use super::{Folder, require_new, subscriber};
use crate::failure::Failure;
use crate::output::{Output, note};
use crate::words::{counted, printable, shown};

/// What `--register-with` does.
pub(crate) fn register(auc_dir: &Path, request: &Request) -> Result<SecretBytes, Failure> {
    Ok(answer(&mut Auc::open(auc_dir, SUITES)?, request, None)?)
}

fn answer(auc: &mut Auc, request: &Request, until: Option<u64>) -> Result<SecretBytes, Error> {
    match &request.party {
        Party::Ue(id) => auc.register_ue(id, &request.record, until),
        Party::Gnb(id) => auc.register_gnb(*id, &request.record),
    }
}

#[derive(clap::Args)]
pub(super) struct Register {
    #[command(flatten)]
    folder: Folder,

    /// The file that `ue init` or `gnb init` wrote, or the bare request of a program of your own
    request: PathBuf,

    /// The subscriber that the request is for. Only a bare request needs this
    #[arg(long, conflicts_with_all = ["gnb", "replace"])]
    imsi: Option<Imsi>,

    /// The gNB that the request is for. Only a bare request needs this
    #[arg(long, value_name = "NUMBER")]
    gnb: Option<u64>,

    /// The file to make, for `ue enrol` or `gnb enrol`. A UE's is secret
    #[arg(long, value_name = "FILE")]
    answer: PathBuf,

    /// End the subscription at 00:00 UTC on this day, as YYYY-MM-DD
    #[arg(long, value_name = "DATE", value_parser = dates::end)]
    until: Option<End>,

    /// Move this subscriber to the request's key, and revoke its old one
    #[arg(long, value_name = "IMSI", conflicts_with = "until")]
    replace: Option<Imsi>,
}

impl Register {
    pub(super) fn run(&self, output: Output) -> Result<(), Failure> {
        let (request, until) = (self.read_request()?, self.until.and_then(|end| end.0));
        let (name, mut fields) = match &request.party {
            Party::Ue(id) => {
                (format!("subscriber {}", id.as_str()), json!({ "imsi": id.as_str() }))
            }
            Party::Gnb(id) => (id.name(), json!({ "gnb": id.0 })),
        };
        let replaced = self.replace.as_ref().map(subscriber).transpose()?;
        let for_a_ue = replaced.is_some() || self.until.is_some();
        let mismatch = self.named_party()?.is_some_and(|party| party != request.party)
            || for_a_ue && !matches!(request.party, Party::Ue(_));
        if mismatch {
            let file = shown(&self.request);
            return Err(Failure::Usage(format!(
                "{file} is for {name}, which the flags do not fit"
            )));
        }
        require_new(&self.answer)?;

        let mut auc = self.folder.open()?;
        let answer = match &replaced {
            Some(id) => auc.reregister_ue(id, &request.record),
            None => answer(&mut auc, &request, until),
        };
        let answer = answer.map_err(|error| match error {
            Error::Protocol(cause @ unihand::Error::WrongSuite { .. }) => Failure::Failed(format!(
                "{}: {cause}; make it with `--suite {}`",
                shown(&self.request),
                auc.suite().name
            )),
            Error::Protocol(
                cause @ (unihand::Error::DamagedRecord(_) | unihand::Error::NewerRecord { .. }),
            ) => Failure::Failed(format!("{}: {cause}", shown(&self.request))),
            error => error.into(),
        })?;
        file::create(&self.answer, answer.expose())?;
        let found = auc.find(replaced.as_slice())?;
        if found.iter().flatten().any(|one| one.state == SubscriberState::Revoked) {
            note("the subscriber is still revoked; `auc reinstate` lets the new key attach");
        }
        if let Some(fields) = fields.as_object_mut() {
            fields.insert("answer".into(), self.answer.to_string_lossy().into());
        }
        output.print(
            || format!("Registered {name}. Its answer is {}.", shown(&self.answer)),
            || fields,
        )
    }

    /// Whom the flags say that the request is for.
    fn named_party(&self) -> Result<Option<Party>, Failure> {
        let subscriber =
            self.imsi.as_ref().or(self.replace.as_ref()).map(subscriber).transpose()?;
        Ok(subscriber.map(Party::Ue).or(self.gnb.map(GnbId).map(Party::Gnb)))
    }

    fn read_request(&self) -> Result<Request, Failure> {
        Request::read_for(&self.request, self.named_party()?).map_err(|error| match error {
            unihand_daemon::Error::Unnamed { .. } => Failure::Usage(format!(
                "{}; give `--imsi IMSI` or `--gnb NUMBER`",
                printable(&error.to_string())
            )),
            error => error.into(),
        })
    }
}

#[derive(clap::Args)]
pub(super) struct Subscribers {
    #[command(flatten)]
    folder: Folder,

    /// If one is unknown, nothing is done
    #[arg(required = true, value_name = "IMSI")]
    imsis: Vec<Imsi>,
}

impl Subscribers {
    pub(super) fn revoke(&self, output: Output) -> Result<(), Failure> {
        let ids = self.ids()?;
        self.folder.open()?.revoke(&ids)?;
        report(output, "Revoked", ids.len())
    }

    pub(super) fn reinstate(&self, output: Output) -> Result<(), Failure> {
        let (ids, mut auc) = (self.ids()?, self.folder.open()?);
        auc.require_known(&ids)?;
        ids.iter().try_for_each(|id| auc.reinstate(id))?;
        report(output, "Reinstated", ids.len())
    }

    fn ids(&self) -> Result<Vec<SubscriberId>, Failure> {
        BTreeSet::from_iter(&self.imsis).into_iter().map(subscriber).collect()
    }
}

fn report(output: Output, done: &str, count: usize) -> Result<(), Failure> {
    let text = || format!("{done} {}.", counted(count as u64, "subscriber"));
    output.print(text, || json!({ done.to_lowercase(): count }))
}

#[derive(clap::Args)]
pub(super) struct Expire {
    #[command(flatten)]
    folder: Folder,

    /// The subscriber
    imsi: Imsi,

    /// The day at whose start, in UTC, it ends: YYYY-MM-DD, or `never`
    #[arg(long, value_name = "DATE", value_parser = dates::end)]
    on: End,
}

impl Expire {
    pub(super) fn run(&self, output: Output) -> Result<(), Failure> {
        let (imsi, End(until)) = (self.imsi.as_str(), self.on);
        let mut auc = self.folder.open()?;
        auc.set_subscription(&subscriber(&self.imsi)?, until)?;
        let issued = match auc.suite().hides_holder {
            true => "Its credentials have no date, and a serving AuC revokes them then.",
            false => "Certificates already issued keep their dates.",
        };
        let text = || match until {
            None => format!("The subscription of {imsi} has no end."),
            Some(until) => {
                format!("The subscription of {imsi} ends at {} UTC. {issued}", dates::minute(until))
            }
        };
        output.print(text, || json!({ "imsi": imsi, "until": until }))
    }
}

#[derive(clap::Args)]
pub(super) struct Retire {
    #[command(flatten)]
    folder: Folder,

    /// The gNB's number, or gateway-N for a gateway
    #[arg(value_parser = gnb_or_gateway)]
    gnb: GnbId,
}

fn gnb_or_gateway(text: &str) -> Result<GnbId, &'static str> {
    let id = match text.strip_prefix("gateway-") {
        Some(number) => number.parse().map(GnbId::gateway),
        None => text.parse().map(GnbId),
    };
    id.map_err(|_| "expected a gNB's number, or a gateway's name such as gateway-1")
}

impl Retire {
    pub(super) fn run(&self, output: Output) -> Result<(), Failure> {
        let gnb = self.gnb;
        self.folder.open()?.retire_gnb(gnb)?;
        let text = || {
            format!("Retired {}. UEs accept it until its last certificate runs out.", gnb.name())
        };
        output.print(text, || json!({ "gnb": gnb.0, "status": "retired" }))
    }
}
