//! Many UEs at once, to measure a network.
//!
//! Every UE attaches once. Then, for a set time, each goes round the gNBs as fast as it is answered.

mod tally;

use std::collections::BTreeMap;
use std::fs;
use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub use tally::Tally;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};
use unihand_daemon::{Error, Result};
use unihand_protocol::ue::Goal;
use unihand_protocol::{Config, Refusal, SuiteEntry};

use crate::enrol;
use crate::ue::{Outcome, Ue};

/// An open UE holds a descriptor, so those past this number are opened anew for each handshake.
const MAX_OPEN: usize = 4096;
/// The pause after a refused or failed handshake. It doubles with each in a row, up to five times.
const FIRST_PAUSE: Duration = Duration::from_millis(250);

/// What load to make.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The gNBs to go round.
    pub gnbs: Vec<SocketAddr>,
    /// How long to go on once every UE has had its first attach. At most a year.
    pub duration: Duration,
    /// The most handshakes at once.
    pub concurrency: NonZeroUsize,
    /// Go on attaching, in place of handing over.
    pub attach_only: bool,
    /// The UEs' timers.
    pub config: Config,
}

impl Options {
    /// Handovers, up to 512 at once.
    pub fn new(gnbs: Vec<SocketAddr>, duration: Duration) -> Self {
        let concurrency = NonZeroUsize::MIN.saturating_add(511);
        Self { gnbs, duration, concurrency, attach_only: false, config: Config::default() }
    }
}

/// What happened.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The enrolled folders that were found.
    pub ues: usize,
    /// UEs that missed their first attach, because every gNB had denied them too lately.
    pub backing_off: usize,
    /// All attaches.
    pub attaches: Tally,
    /// All handovers.
    pub handovers: Tally,
}

/// Drives the UEs whose folders are in `root`, and calls `progress` after each handshake. Give it
/// a runtime with several threads, or it measures its own.
///
/// # Errors
///
/// If `root` has no UE, or one's folder is in use, damaged or unwritable.
pub async fn run(
    root: &Path,
    suites: &[SuiteEntry],
    options: Options,
    progress: impl Fn() + Send + Sync + 'static,
) -> Result<Report> {
    let folders = folders(root)?;
    let (start, ues) = (Instant::now(), folders.len());
    let mut waiting = BTreeMap::new();
    for (number, folder) in folders.into_iter().enumerate() {
        let open = (number < MAX_OPEN).then(|| Ue::open(&folder, suites, options.config.clone()));
        let ue = open.transpose()?;
        let member = LoadUe { number, folder, ue, turns: 0, must_attach: true, failures: 0 };
        waiting.insert((start, number), member);
    }
    let load = Arc::new(Load {
        suites: suites.to_vec(),
        progress: Box::new(progress),
        state: Mutex::new(State { waiting, report: Report { ues, ..Report::default() } }),
        options,
    });
    load.in_parallel(ues, Round::First { start }).await?;
    let year = Duration::from_secs(365 * 86_400);
    let end = Instant::now() + load.options.duration.min(year);
    load.in_parallel(ues, Round::Until(end)).await?;
    Ok(load.state().report.clone())
}

fn folders(root: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(root).map_err(Error::io(root))?;
    let paths = entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>();
    let mut folders = paths.map_err(Error::io(root))?;
    folders.retain(|folder| enrol::is_enrolled(folder));
    folders.sort();
    if folders.is_empty() {
        let problem = "no folder in here is an enrolled UE's; `auc import --provision` makes them";
        return Err(Error::Folder { path: root.into(), problem });
    }
    Ok(folders)
}

struct Load {
    suites: Vec<SuiteEntry>,
    options: Options,
    progress: Box<dyn Fn() + Send + Sync>,
    state: Mutex<State>,
}

struct State {
    /// The UEs that are not in a handshake, by when each may start one.
    waiting: BTreeMap<(Instant, usize), LoadUe>,
    report: Report,
}

struct LoadUe {
    number: usize,
    folder: PathBuf,
    ue: Option<Ue>,
    turns: usize,
    must_attach: bool,
    /// How many handshakes in a row were not accepted.
    failures: u32,
}

#[derive(Clone, Copy)]
enum Round {
    /// Every UE gets one turn. Only a UE that has not had its turn is still waiting since `start`.
    First {
        start: Instant,
    },
    Until(Instant),
}

impl Load {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn in_parallel(self: &Arc<Self>, ues: usize, round: Round) -> Result<()> {
        let lanes = 0..ues.min(self.options.concurrency.get());
        let mut lanes: JoinSet<_> = lanes.map(|_| Arc::clone(self).lane(round)).collect();
        while let Some(ended) = lanes.join_next().await {
            ended.map_err(|error| Error::System(error.into()))??;
        }
        Ok(())
    }

    async fn lane(self: Arc<Self>, round: Round) -> Result<()> {
        while let Some((due, mut member)) = self.next(round) {
            if due > Instant::now() {
                sleep_until(due).await;
            }
            let pause = self.turn(&mut member, round).await?.max(Duration::from_nanos(1));
            self.state().waiting.insert((Instant::now() + pause, member.number), member);
        }
        Ok(())
    }

    fn next(&self, round: Round) -> Option<(Instant, LoadUe)> {
        let mut state = self.state();
        let first = state.waiting.first_entry()?;
        let (due, _) = *first.key();
        let wanted = match round {
            Round::First { start } => due == start,
            Round::Until(end) => due.max(Instant::now()) < end,
        };
        wanted.then(|| (due, first.remove()))
    }

    /// Runs a UE's next handshake, and gives its pause before the one after.
    async fn turn(&self, member: &mut LoadUe, round: Round) -> Result<Duration> {
        let mut transient = None;
        let ue = match &mut member.ue {
            Some(ue) => ue,
            None => transient.insert(Ue::open(
                &member.folder,
                &self.suites,
                self.options.config.clone(),
            )?),
        };
        let attach = member.must_attach || self.options.attach_only;
        let gnbs = &self.options.gnbs;
        let (passed, ahead) = gnbs.split_at((member.number + member.turns) % gnbs.len().max(1));
        // A denial holds only at the gNB that gave it, so the UE goes on to the next that is open.
        let soonest = (ahead.iter().chain(passed))
            .map(|&gnb| (if attach { ue.back_off_at(gnb) } else { Duration::ZERO }, gnb))
            .min_by_key(|(pause, _)| *pause);
        let gnb = match soonest {
            Some((Duration::ZERO, gnb)) => gnb,
            Some((pause, _)) => {
                self.state().report.backing_off +=
                    usize::from(matches!(round, Round::First { .. }));
                return Ok(pause);
            }
            None => {
                let problem = "no gNB was named to drive the UE against";
                return Err(Error::Folder { path: member.folder.clone(), problem });
            }
        };
        let started = Instant::now();
        let outcome = ue.handshake(gnb, if attach { Goal::Attach } else { Goal::Handover }).await?;
        {
            let Report { attaches, handovers, .. } = &mut self.state().report;
            if attach { attaches } else { handovers }.add(&outcome, started, Instant::now());
        }
        (self.progress)();

        member.turns += 1;
        match outcome {
            Outcome::Accepted { .. } => (member.must_attach, member.failures) = (false, 0),
            Outcome::Refused(Refusal::Reauthenticate) if !attach => member.must_attach = true,
            _ => {
                member.failures = member.failures.saturating_add(1);
                return Ok(FIRST_PAUSE * (1 << (member.failures - 1).min(5)));
            }
        }
        Ok(Duration::ZERO)
    }
}
