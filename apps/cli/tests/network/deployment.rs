//! A running network whose clocks, disks and processes a test can upset.

use std::net::SocketAddr;
use std::process::Command;

use anyhow::Context;
use unihand_rig::Cluster;

use crate::*;

pub(crate) const DAY: i64 = 24 * 60 * 60;
pub(crate) const DECADE: i64 = 3653 * DAY;
/// The clocks of the AuC's machine.
pub(crate) const CORE: [&str; 2] = ["auc", "operator"];

/// Makes a test on SQLite and one on PostgreSQL of each function that takes a `Store`.
macro_rules! on_both_stores {
    ($($name:ident),+ $(,)?) => {
        mod sqlite {
            $(#[unihand_needs::needs("faketime")]
            #[test]
            fn $name() -> anyhow::Result<()> {
                super::$name(None)
            })+
        }

        mod postgres {
            $(#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN", "faketime")]
            #[test]
            fn $name() -> anyhow::Result<()> {
                super::$name(Some(unihand_rig::Cluster::start()))
            })+
        }
    };
}
pub(crate) use on_both_stores;

/// `None` is SQLite.
pub(crate) type Store = Option<Cluster>;

/// The AuC is in `auc`, the gNBs in `gnb1` and so on, and the UEs under `ues`. The servers have the
/// default settings.
pub(crate) struct Deployment {
    pub(crate) gnbs: Vec<Daemon>,
    pub(crate) auc: Daemon,
    pub(crate) site: Site,
    pub(crate) store: Store,
}

impl Deployment {
    /// Every UE has attached.
    pub(crate) fn start(store: Store, gnbs: u32, ues: usize) -> Result<Self> {
        Self::found("--suite ed25519-list", store, gnbs, ues)
    }

    /// As [`start`](Self::start), with the root key in `safe`, where the AuC does not look.
    pub(crate) fn with_offline_root(store: Store, ues: usize) -> Result<Self> {
        Self::found("--suite ed25519-list --root-key safe", store, 1, ues)
    }

    pub(crate) fn found(flags: &str, store: Store, gnbs: u32, ues: usize) -> Result<Self> {
        let site = Self::site()?;
        let url = store.as_ref().map(|cluster| format!("--database {}", cluster.database("net")));
        site.run(&format!("auc init auc {flags} {}", url.unwrap_or_default()))?;
        for id in 1..=gnbs {
            site.run(&format!("gnb init gnb{id} --id {id} --register-with auc"))?;
        }
        site.provision("ues", 0..ues)?;
        let network = Self::serve(site, store, gnbs)?;
        assert_eq!(attach_all(&network.site, "ues", &network.gnbs[0])?, [ues as u64, 0, 0]);
        Ok(network)
    }

    /// An empty site, whose clocks can be set.
    pub(crate) fn site() -> Result<Site> {
        let mut site = Site::new(Path::new(env!("CARGO_BIN_EXE_unihand")), &std::env::temp_dir())?;
        fs::write(site.path("patient.toml"), PATIENT)?;
        fs::write(site.path("hasty.toml"), HASTY)?;
        site.fake_clocks()?;
        Ok(site)
    }

    pub(crate) fn serve(site: Site, store: Store, gnbs: u32) -> Result<Self> {
        let auc = site.serve("auc serve auc")?;
        let gnbs = (1..=gnbs as usize).map(|id| site.serve(&serve_gnb(id, auc.address)));
        Ok(Self { gnbs: gnbs.collect::<Result<_>>()?, auc, site, store })
    }

    pub(crate) fn run(&self, line: &str) -> Result<Value> {
        self.site.run(line)
    }

    pub(crate) fn status(&self) -> Result<Value> {
        self.run("auc status auc")
    }

    /// The highest floor of any epoch.
    pub(crate) fn floor(&self) -> Result<u64> {
        let status = self.status()?;
        let epochs = status["epochs"].as_array().unwrap().iter();
        Ok(epochs.map(|epoch| epoch["floor"].as_u64().unwrap()).max().unwrap_or(0))
    }

    pub(crate) fn set_clocks(&self, clocks: &[&str], seconds_ahead: i64) -> Result<()> {
        clocks.iter().try_for_each(|clock| self.site.set_clock(clock, seconds_ahead))
    }

    /// As if this much time had passed since the start, for everyone.
    pub(crate) fn set_time(&self, seconds: i64) -> Result<()> {
        (1..=self.gnbs.len())
            .try_for_each(|id| self.site.set_clock(&format!("gnb{id}"), seconds))?;
        self.set_clocks(&["auc", "operator", "ue"], seconds)
    }

    pub(crate) fn start_auc(&mut self) -> Result<()> {
        self.auc.process.kill()?;
        self.auc = self.site.serve_at("auc serve auc", self.auc.address)?;
        Ok(())
    }

    /// Does not wait for it to be ready, which it cannot be without an AuC.
    pub(crate) fn spawn_gnb(&mut self, id: usize) -> Result<Process> {
        let gnb = &mut self.gnbs[id - 1];
        gnb.process.kill()?;
        self.site.spawn(&self.site.listening(&serve_gnb(id, self.auc.address), gnb.address))
    }

    pub(crate) fn start_gnb(&mut self, id: usize) -> Result<()> {
        self.gnbs[id - 1] = Daemon::ready(self.spawn_gnb(id)?)?;
        Ok(())
    }

    /// Copies a folder, in place of any at `to`.
    pub(crate) fn copy(&self, from: &str, to: &str) -> Result<()> {
        fs::remove_dir_all(self.site.path(to)).ok();
        let paths = [from, to].map(|name| self.site.path(name));
        assert!(Command::new("cp").arg("-a").args(paths).status()?.success());
        Ok(())
    }

    /// Copies the AuC's folder and database to `snapshot`, between a kill and a restart.
    pub(crate) fn take_snapshot(&mut self) -> Result<()> {
        self.auc.process.kill()?;
        self.copy("auc", "snapshot")?;
        self.copy_database("net", "snapshot");
        self.start_auc()
    }

    /// Kills the AuC, and puts the snapshot in its place.
    pub(crate) fn put_snapshot_back(&mut self) -> Result<()> {
        self.auc.process.kill()?;
        self.copy_database("snapshot", "net");
        self.copy("snapshot", "auc")
    }

    /// Does nothing on SQLite, whose database is in the folder. Connections to `to` are cut.
    pub(crate) fn copy_database(&self, from: &str, to: &str) {
        if let Some(cluster) = &self.store {
            cluster.sql("postgres", &format!("DROP DATABASE IF EXISTS {to} WITH (FORCE)"));
            cluster.sql("postgres", &format!("CREATE DATABASE {to} TEMPLATE {from}"));
        }
    }

    /// Kills the AuC, loses its folder and database, and runs `auc restore ARGUMENTS`.
    pub(crate) fn restore(&mut self, arguments: &str) -> Result<Value> {
        self.auc.process.kill()?;
        fs::remove_dir_all(self.site.path("auc"))?;
        let url = self.store.as_ref().map(|cluster| {
            cluster.sql("postgres", "DROP DATABASE net WITH (FORCE)");
            format!("--database {}", cluster.database("net"))
        });
        self.run(&format!("auc restore {arguments} {}", url.unwrap_or_default()))
    }

    /// The three steps of a rotation with the root key in `safe`.
    pub(crate) fn sign_offline(&self, flags: &str) -> Result<Value> {
        for file in ["request", "answer"] {
            fs::remove_file(self.site.path(file)).ok();
        }
        self.run(&format!("auc rotate auc --request request {flags}"))?;
        self.run("auc sign-epoch safe request --answer answer")?;
        self.run("auc publish-epoch auc answer")
    }

    /// Revokes a subscriber, and waits until every gNB has the whole of every log.
    pub(crate) fn revoke(&self, number: usize) -> Result<()> {
        self.run(&format!("auc revoke auc {}", imsi(number)))?;
        self.await_current()
    }

    pub(crate) fn await_current(&self) -> Result<()> {
        self.wait("every gNB is current", || {
            let status = self.status()?;
            let mut gnbs = status["gnbs"].as_array().unwrap().iter().take(self.gnbs.len());
            Ok(gnbs.all(|gnb| gnb["status"] == "current" || gnb["status"] == "retired"))
        })
    }

    /// One brief try of the UE in `folder`. It ends with status 0 if accepted, and 3 if denied.
    pub(crate) fn attempt(&self, flow: &str, folder: &str, gnb: &Daemon) -> Result<Ended> {
        self.site.attempt(&format!("{} --config hasty.toml", shake_hands(flow, folder, gnb)))
    }

    /// Waits until the UE in `folder` is accepted at every gNB.
    pub(crate) fn await_accepted(&self, flow: &str, folder: &str) -> Result<()> {
        self.gnbs.iter().try_for_each(|gnb| {
            let mut last = None;
            self.wait(&format!("{folder} is accepted for an {flow}"), || {
                Ok(last.insert(self.attempt(flow, folder, gnb)?).code == Some(0))
            })
            .with_context(|| format!("{last:?}"))
        })
    }

    pub(crate) fn await_served(&self, number: usize) -> Result<()> {
        ["attach", "handover"].iter().try_for_each(|flow| self.await_accepted(flow, &ue(number)))
    }

    /// No gNB takes the UE's certificate, and each denies its attach.
    pub(crate) fn assert_refused(&self, folder: &str) -> Result<()> {
        for gnb in &self.gnbs {
            for flow in ["handover", "attach"] {
                let ended = self.site.attempt(&shake_hands(flow, folder, gnb))?;
                // A UE that knows its certificate to be of no use does not show it.
                let held_back = flow == "handover" && ended.log.contains("attach first");
                assert!(ended.code == Some(3) || held_back, "{ended:?}\n{}", self.logs());
            }
        }
        Ok(())
    }

    /// Waits until `/health` gives 503 with these words.
    pub(crate) fn await_unhealthy(&self, words: &str) -> Result<()> {
        self.wait(&format!("the AuC's health says {words:?}"), || self.is_unhealthy(words))
    }

    pub(crate) fn is_unhealthy(&self, words: &str) -> Result<bool> {
        let page = self.auc.get("/health")?;
        Ok(page.contains(" 503 ") && page.contains(words))
    }

    /// As [`until`], with the servers' logs in a failure.
    pub(crate) fn wait(&self, what: &str, happened: impl FnMut() -> Result<bool>) -> Result<()> {
        until(what, happened).with_context(|| self.logs())
    }

    fn logs(&self) -> String {
        let logs = [&self.auc].into_iter().chain(&self.gnbs).map(|server| server.process.log());
        logs.collect::<Vec<_>>().join("\n\n")
    }
}

pub(crate) fn ue(number: usize) -> String {
    format!("ues/{}", imsi(number))
}

fn serve_gnb(id: usize, auc: SocketAddr) -> String {
    format!("gnb serve gnb{id} --auc {auc}")
}

fn shake_hands(flow: &str, folder: &str, gnb: &Daemon) -> String {
    let flag = if flow == "attach" { "--no-wait" } else { "" };
    format!("ue {flow} {folder} --gnb {} {flag}", gnb.address)
}
