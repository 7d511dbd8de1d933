//! Two years of wrong clocks, rollbacks, restores and crashes, in an order drawn from a seed.

use std::collections::BTreeSet;
use std::env;

use anyhow::Context;
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::deployment::*;
use crate::*;

const UES: usize = 12;
/// These are never revoked.
const SPARED: usize = 3;
const SPAN: i64 = 730 * DAY;

#[derive(Clone, Copy, Debug)]
enum Fault {
    AucClock,
    GnbClock,
    UeClock,
    AucRollback,
    GnbRollback,
    UeRollback,
    Restore,
    AucCrash,
    GnbCrash,
}
use Fault::*;

const FAULTS: [Fault; 9] = [
    AucClock,
    GnbClock,
    UeClock,
    AucRollback,
    GnbRollback,
    UeRollback,
    Restore,
    AucCrash,
    GnbCrash,
];

/// `UNIHAND_TEST_SEED` chooses another course.
#[unihand_needs::needs("faketime")]
#[test]
fn two_years_of_faults_end_with_exactly_the_unrevoked_served() -> Result<()> {
    let seed = env::var("UNIHAND_TEST_SEED").map_or(Ok(1), |seed| seed.parse())?;
    let mut chaos = Chaos {
        network: Deployment::start(None, 2, UES)?,
        rng: ChaCha8Rng::seed_from_u64(seed),
        time: 0,
        revoked: BTreeSet::new(),
        story: Vec::new(),
    };
    chaos.run().with_context(|| format!("seed {seed}, after {:?}", chaos.story))
}

struct Chaos {
    network: Deployment,
    rng: ChaCha8Rng,
    /// Since the start, on a clock that is right.
    time: i64,
    revoked: BTreeSet<usize>,
    story: Vec<Fault>,
}

impl Chaos {
    fn run(&mut self) -> Result<()> {
        self.take_copies()?;
        let mut deck = Vec::new();
        while self.time < SPAN {
            if deck.is_empty() {
                deck = FAULTS.to_vec();
                deck.sort_by_cached_key(|_| self.rng.next_u32());
            }
            self.time += 28 * DAY + self.below(28 * DAY as usize) as i64;
            self.network.set_time(self.time)?;
            let (spared, doomed) = (self.below(SPARED), SPARED + self.below(UES - SPARED));
            self.network.await_served(spared)?;
            if self.below(4) == 0 {
                self.take_copies()?;
            }

            // It holds a fresh certificate, which a lost revocation would leave good.
            if self.below(2) == 0 && self.revoked.insert(doomed) {
                self.network.await_served(doomed)?;
                self.network.revoke(doomed)?;
            }
            self.story.extend(deck.pop());
            self.strike(*self.story.last().unwrap(), spared)?;
            self.network.await_served(spared)?;
            self.network.await_current()?;
            if self.revoked.contains(&doomed) {
                self.network.assert_refused(&ue(doomed))?;
            }
        }

        assert!(self.story.len() > FAULTS.len() && !self.revoked.is_empty());
        for number in 0..UES {
            match self.revoked.contains(&number) {
                true => self.network.assert_refused(&ue(number))?,
                false => self.network.await_served(number)?,
            }
        }
        Ok(())
    }

    /// What the rollbacks and restores go back to.
    fn take_copies(&mut self) -> Result<()> {
        fs::remove_file(self.network.site.path("backup")).ok();
        self.network.run("auc backup auc backup")?;
        self.network.take_snapshot()?;
        self.network.copy("ues", "old-ues")?;
        for id in 1..=2 {
            self.network.gnbs[id - 1].process.kill()?;
            self.network.copy(&format!("gnb{id}"), &format!("old-gnb{id}"))?;
            self.network.start_gnb(id)?;
        }
        Ok(())
    }

    fn strike(&mut self, fault: Fault, spared: usize) -> Result<()> {
        let id = 1 + self.below(2);
        let (gnb, network) = (format!("gnb{id}"), &mut self.network);
        match fault {
            AucClock => self.upset(&CORE, spared, id),
            GnbClock => self.upset(&[&gnb], spared, id),
            UeClock => self.upset(&["ue"], spared, id),
            AucRollback => network.put_snapshot_back().and_then(|()| network.start_auc()),
            GnbRollback => {
                network.gnbs[id - 1].process.kill()?;
                network.copy(&format!("old-{gnb}"), &gnb)?;
                network.start_gnb(id)
            }
            UeRollback => network.copy("old-ues", "ues"),
            Restore => network.restore("backup auc").and_then(|_| network.start_auc()),
            AucCrash | GnbCrash => {
                let gnbs: Vec<_> = network.gnbs.iter().collect();
                let admitted = gnbs[id - 1].events();
                let mut load = keep_attaching(&network.site, "ues", &gnbs)?;
                network.wait("UEs attach", || Ok(gnbs[id - 1].events() > admitted + 2))?;
                match fault {
                    AucCrash => network.start_auc()?,
                    _ => network.start_gnb(id)?,
                }
                load.kill().map(drop)
            }
        }
    }

    /// Sets one party's clock wrong, by up to ten years, for an attach at gNB `id` and a rotation.
    fn upset(&mut self, clocks: &[&str], spared: usize, id: usize) -> Result<()> {
        let error = (DECADE >> self.below(8)) * [1, -1][self.below(2)];
        self.network.set_clocks(clocks, self.time + error)?;
        self.network.attempt("attach", &ue(spared), &self.network.gnbs[id - 1])?;
        self.network.site.attempt("auc rotate auc")?;
        self.network.set_clocks(clocks, self.time)
    }

    fn below(&mut self, limit: usize) -> usize {
        self.rng.next_u32() as usize % limit
    }
}
