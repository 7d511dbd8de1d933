//! `kill -9` of every party, at random moments under load.

use std::ops::Range;
use std::thread::sleep;
use std::time::{Duration, Instant};

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use unihand_rig::{Cluster, Ended};

use crate::*;

/// Each round kills each of the four parties once.
const ROUNDS: usize = 50;
/// These attach without a pause.
const BUSY: Range<usize> = 0..24;
/// These hold a certificate, and are revoked one by one.
const DOOMED: Range<usize> = 100..200;
/// The first few of them never are.
const SPARED: usize = 5;
/// From here on, subscribers are registered one by one.
const FIRST_NEW: usize = 1000;

#[test]
fn two_hundred_kills_lose_nothing_on_sqlite() -> Result<()> {
    Storm::gather(&network(None, 1)?)?.run()
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn two_hundred_kills_lose_nothing_on_postgres() -> Result<()> {
    let cluster = Cluster::start();
    Storm::gather(&network(Some(&cluster.database("crashes")), 1)?)?.run()
}

#[derive(Clone, Copy, PartialEq)]
enum Party {
    Auc,
    Gnb,
    Ues,
    /// A command that registers or revokes.
    Operator,
}

#[derive(Clone, Copy)]
enum Order {
    Register(usize),
    Revoke(usize),
}

impl Order {
    fn line(self) -> String {
        match self {
            Self::Register(n) => format!("ue init new/{0} --imsi {0} --register-with auc", imsi(n)),
            Self::Revoke(n) => format!("auc revoke auc {}", imsi(n)),
        }
    }
}

struct Storm<'a> {
    site: &'a Site,
    auc: Daemon,
    gnb: Daemon,
    ues: Process,
    rng: ChaCha8Rng,
    /// How long the last whole command took. Kills are spread over as long.
    command_time: Duration,
    to_revoke: Range<usize>,
    to_register: Range<usize>,
    acknowledged: Vec<Order>,
    interrupted: Vec<Order>,
}

impl<'a> Storm<'a> {
    fn gather(site: &'a Site) -> Result<Self> {
        site.provision("busy", BUSY)?;
        site.provision("doomed", DOOMED)?;
        let auc = site.serve(AUC)?;
        let gnb = site.serve(&gnb_line(1, &[&auc]))?;
        assert_eq!(attach_all(site, "doomed", &gnb)?, [DOOMED.len() as u64, 0, 0]);
        Ok(Self {
            ues: keep_attaching(site, "busy", &[&gnb])?,
            rng: ChaCha8Rng::seed_from_u64(1),
            command_time: Duration::from_millis(20),
            to_revoke: DOOMED.start + SPARED..DOOMED.end,
            to_register: FIRST_NEW..usize::MAX,
            acknowledged: Vec::new(),
            interrupted: Vec::new(),
            site,
            auc,
            gnb,
        })
    }

    fn run(mut self) -> Result<()> {
        for _ in 0..ROUNDS {
            let mut parties = [Party::Auc, Party::Gnb, Party::Ues, Party::Operator];
            parties.sort_by_cached_key(|_| self.rng.next_u32());
            for party in parties {
                while !self.strike(party)? {}
            }
        }
        assert_killed(&self.ues.kill()?);
        self.audit()
    }

    /// Kills `party` while UEs attach and a command runs. False if it had ended by itself.
    fn strike(&mut self, party: Party) -> Result<bool> {
        let admitted = self.gnb.events();
        until("UEs are being admitted", || {
            self.ues.check_running()?;
            let is_session = |event: &&String| event.contains("\"session\"");
            let count = |events: &[String]| events[admitted..].iter().filter(is_session).count();
            Ok(self.gnb.process.with_output(count) >= 3)
        })?;
        let revocation = self.rng.next_u32().is_multiple_of(2).then(|| self.to_revoke.next());
        let order = match revocation.flatten() {
            Some(number) => Order::Revoke(number),
            None => Order::Register(self.to_register.next().unwrap()),
        };
        let (began, mut command) = (Instant::now(), self.site.spawn(&order.line())?);
        sleep(self.command_time * (self.rng.next_u32() % 1000) / 1000);

        let killed = match party {
            Party::Auc => self.auc.process.kill()?,
            Party::Gnb => self.gnb.process.kill()?,
            Party::Ues => self.ues.kill()?,
            Party::Operator => command.kill()?,
        };
        let ended = command.wait()?;
        if party == Party::Operator && ended.code.is_none() {
            self.interrupted.push(order);
            return Ok(true);
        }
        ended.json(0)?;
        self.acknowledged.push(order);
        if party == Party::Operator {
            self.command_time /= 2;
            return Ok(false);
        }
        self.command_time = began.elapsed();
        assert_killed(&killed);
        self.restart(party).map(|()| true)
    }

    fn restart(&mut self, party: Party) -> Result<()> {
        if party == Party::Auc {
            self.auc = self.site.serve_at(AUC, self.auc.address)?;
        } else if party == Party::Gnb {
            self.gnb = self.site.serve_at(&gnb_line(1, &[&self.auc]), self.gnb.address)?;
        }
        // UEs caught by a server's death take a second to give up, so most are cut short instead.
        if party == Party::Ues || !self.rng.next_u32().is_multiple_of(10) {
            assert_killed(&self.ues.kill()?);
            self.ues = keep_attaching(self.site, "busy", &[&self.gnb])?;
        }
        Ok(())
    }

    fn audit(&self) -> Result<()> {
        let Self { site, gnb, .. } = self;
        let (active, revoked) = (subscribers(site, "active")?, subscribers(site, "revoked")?);
        for orders in [&self.acknowledged, &self.interrupted] {
            let revocations = orders.iter().filter(|order| matches!(order, Order::Revoke(_)));
            assert!((5..orders.len() - 5).contains(&revocations.count()), "too few of one kind");
        }
        for order in &self.acknowledged {
            let kept = match order {
                Order::Register(number) => active.contains(number),
                Order::Revoke(number) => revoked.contains(number),
            };
            assert!(kept, "lost: {}", order.line());
        }

        // An interrupted revocation has taken effect everywhere or nowhere.
        caught_up(site, gnb)?;
        for number in DOOMED {
            let expected = if revoked.contains(&number) { "denied" } else { "accepted" };
            assert_eq!(handshake(site, "handover", "doomed", number, gnb)?, expected, "{number}");
        }
        // An interrupted registration can be repeated, if it needs to be.
        for order in self.interrupted.iter().filter(|order| matches!(order, Order::Register(_))) {
            let again = site.attempt(&order.line())?;
            assert!(again.code == Some(0) || again.log.contains("enrolled already"), "{again:?}");
        }

        until("the gNB is linked", || Ok(gnb.metric("gnb_linked", &[])? == 1))?;
        let (new, revoked) = (self.to_register.start - FIRST_NEW, revoked.len() as u64);
        assert_eq!(attach_all(site, "busy", gnb)?, [BUSY.len() as u64, 0, 0]);
        assert_eq!(attach_all(site, "new", gnb)?, [new as u64, 0, 0]);
        assert_eq!(attach_all(site, "doomed", gnb)?, [DOOMED.len() as u64 - revoked, revoked, 0]);
        Ok(())
    }
}

#[track_caller]
fn assert_killed(ended: &Ended) {
    assert_eq!(ended.code, None, "{} had ended by itself: {}", ended.name, ended.log);
    assert!(!ended.log.contains("panicked") && !ended.log.contains("alarm"), "{}", ended.log);
}
