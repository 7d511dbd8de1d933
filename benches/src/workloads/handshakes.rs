//! One suite's attaches and handovers.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use unihand::testbed::UeHandle;
use unihand::{GnbId, SuiteEntry};

use super::network::Network;
use super::{WARM_UP_USES, Workload};
use crate::meter::{Meter, Tally};

/// The handovers in a batch.
pub(crate) const BATCH: usize = 64;
/// With several of each, no one pair stays in the processor's caches.
const CELLS: usize = 5;
const WALKERS: usize = 8;

/// The handshakes of one suite, warmed up.
pub struct Handshakes {
    /// A handover, with another UE and cell than the last.
    pub first_meeting: Workload,
    /// A handover by the same pair again, which must cost the same.
    pub returning: Workload,
    /// First meetings in batches.
    pub batched: Workload,
    /// The same, when each batch answers one broadcast offer.
    pub broadcast: Workload,
    /// The first attach of a new UE.
    pub attach: Workload,
    pub(crate) batch_size: usize,
}

impl Handshakes {
    /// Sets up the networks. If keys are so slow to make that a whole batch of UEs would take
    /// longer than `patience`, batches are smaller.
    ///
    /// # Errors
    ///
    /// If the suite fails a handshake.
    pub fn new(suite: SuiteEntry, patience: Duration) -> Result<Self> {
        let fleet = Fleet::new(suite, patience)?;
        let (batch_size, fleet) = (fleet.ues.len(), Rc::new(RefCell::new(fleet)));
        let workload = |run: fn(&mut Fleet, usize, &mut Tally) -> Result<usize>| {
            let fleet = fleet.clone();
            Workload::new(move |times, tally| {
                let fleet = &mut *fleet.borrow_mut();
                tally.units += run(fleet, times, tally)?;
                tally.traffic = fleet.network.traffic;
                fleet.network.expire(tally);
                Ok(())
            })
        };
        Ok(Self {
            first_meeting: workload(Fleet::first_meetings),
            returning: workload(Fleet::returns),
            batched: workload(Fleet::batches),
            broadcast: broadcasts(suite, batch_size)?,
            attach: attaches(suite)?,
            batch_size,
        })
    }
}

fn broadcasts(suite: SuiteEntry, batch_size: usize) -> Result<Workload> {
    let mut network = Network::with_offers(suite, true)?;
    let gnb = network.add_gnb()?;
    let ues = (0..batch_size).map(|_| network.attached_ue(gnb)).collect::<Result<Vec<_>>>()?;
    network.expire(&mut Tally::default());
    Ok(Workload::new(move |times, tally| {
        for _ in 0..times {
            network.answer_together(&ues, gnb, tally)?;
            // The offer expires too, so each batch pays for one.
            network.expire(tally);
        }
        tally.units += times * ues.len();
        Ok(())
    }))
}

fn attaches(suite: SuiteEntry) -> Result<Workload> {
    let found = move || -> Result<_> {
        let mut network = Network::new(suite)?;
        let gnb = network.add_gnb()?;
        Ok((network, gnb, 0))
    };
    let (mut network, mut gnb, mut attached) = found()?;
    Ok(Workload::new(move |times, tally| {
        // Expiry looks at every UE ever added, so they must not pile up.
        if attached >= BATCH {
            (network, gnb, attached) = found()?;
        }
        for _ in 0..times {
            network.attach(gnb, tally)?;
        }
        attached += times;
        (tally.units, tally.traffic) = (times, network.traffic);
        network.expire(tally);
        Ok(())
    }))
}

/// Attached UEs, and two rings of cells: one that a few of them walk round one at a time, and
/// one that they all go round together. Each method returns how many handovers it charged.
pub(super) struct Fleet {
    network: Network,
    ues: Vec<UeHandle>,
    walked: Ring,
    batched: Ring,
}

struct Ring {
    cells: Vec<GnbId>,
    turns: usize,
}

impl Ring {
    fn new(network: &mut Network) -> Result<Self> {
        Ok(Self { cells: (0..CELLS).map(|_| network.add_gnb()).collect::<Result<_>>()?, turns: 0 })
    }

    /// Takes `count` turns. Each cell gets one for every walker.
    fn turn(&mut self, count: usize) -> Result<(usize, GnbId)> {
        let (walker, cell) = (self.turns % WALKERS, self.turns / WALKERS % CELLS);
        self.turns += count;
        Ok((walker, *self.cells.get(cell).context("a ring lacks a cell")?))
    }

    fn next_pair(&mut self, ues: &[UeHandle]) -> Result<(UeHandle, GnbId)> {
        let (walker, gnb) = self.turn(1)?;
        Ok((*ues.get(walker).context("a fleet lacks a UE")?, gnb))
    }
}

impl Fleet {
    pub(super) fn new(suite: SuiteEntry, patience: Duration) -> Result<Self> {
        let mut network = Network::new(suite)?;
        let (mut walked, mut batched) = (Ring::new(&mut network)?, Ring::new(&mut network)?);
        let (home, began, mut ues) = (network.add_gnb()?, Instant::now(), Vec::new());
        while ues.len() < WALKERS || (ues.len() < BATCH && began.elapsed() < patience) {
            ues.push(network.attached_ue(home)?);
        }
        for ring in [&mut batched, &mut walked] {
            // Whole passes, after which each cell and each walker has had its uses.
            for _ in 0..WARM_UP_USES.next_multiple_of(WALKERS) * CELLS {
                let (ue, gnb) = ring.next_pair(&ues)?;
                network.handover(ue, gnb, &mut Tally::default())?;
            }
        }
        network.expire(&mut Tally::default());
        Ok(Self { network, ues, walked, batched })
    }

    pub(super) fn first_meetings(&mut self, times: usize, meter: &mut impl Meter) -> Result<usize> {
        for _ in 0..times {
            let (ue, gnb) = self.walked.next_pair(&self.ues)?;
            self.network.handover(ue, gnb, meter)?;
        }
        Ok(times)
    }

    pub(super) fn returns(&mut self, times: usize, meter: &mut impl Meter) -> Result<usize> {
        let (ue, gnb) = self.walked.next_pair(&self.ues)?;
        self.network.handover(ue, gnb, &mut Tally::default())?;
        (0..times).try_for_each(|_| self.network.handover(ue, gnb, meter))?;
        Ok(times)
    }

    pub(super) fn batches(&mut self, times: usize, meter: &mut impl Meter) -> Result<usize> {
        for _ in 0..times {
            let (_, gnb) = self.batched.turn(WALKERS)?;
            self.network.batch(&self.ues, gnb, meter)?;
        }
        Ok(times * self.ues.len())
    }
}
