//! The event loop. Each submodule adds one part of the world.

mod attempts;
mod backhaul;
mod bystanders;
mod cell;
mod journey;
mod operator;
mod phone;
mod radio;

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use unihand_protocol::auc::{self, LinkId};
use unihand_protocol::{SuiteEntry, Time, gnb, ue};

use crate::collusion::Collusion;
use crate::error::Result;
use crate::meter::{Cause, Meter};
use crate::queue::Queue;
use crate::random::{Random, Stream};
use crate::{Observer, Options, Scenario, Summary, Totals, model};

/// UEs and cells go by their numbers in the scenario.
enum Event {
    UeTimer(usize),
    CellTimer(usize),
    AucTimer,
    /// A UE is switched on.
    Arrive(usize),
    /// An idle UE sees what it should do next.
    Proceed(usize),
    Uplink {
        ue: usize,
        cell: usize,
        datagram: Vec<u8>,
        cause: Cause,
    },
    Downlink {
        cell: usize,
        ue: usize,
        datagram: Vec<u8>,
    },
    ToAuc {
        link: LinkId,
        message: Vec<u8>,
        cause: Cause,
    },
    ToCell {
        link: LinkId,
        message: Vec<u8>,
        cause: Cause,
    },
    SwitchOn(usize),
    Dial(usize),
    Break(LinkId),
    RotateEpoch,
    RevokeBystander,
    BeginOutage,
    /// The last messages of an attempt have had time to arrive.
    CloseAttempt(Cause),
}

pub(crate) struct World<'a> {
    suite: SuiteEntry,
    scenario: &'a Scenario,
    options: &'a Options,
    /// When the scenario should end, on the queue's clock.
    horizon: Duration,

    queue: Queue<Event>,
    /// Frames on the bystanders' link, which take no time.
    bystander_frames: VecDeque<Event>,
    cryptography: Random,
    backhaul_loss: Random,
    ue_inputs: u64,

    core: operator::Core,
    cells: BTreeMap<usize, cell::Cell>,
    links: backhaul::Links,
    /// The UEs that are switched on.
    phones: BTreeMap<usize, Box<phone::Phone>>,
    /// What the bystanders' cell has transmitted.
    bystander_inbox: VecDeque<Vec<u8>>,
    unfinished_ues: usize,
    /// The UEs yet to attach, and the cells yet to be certified.
    uncertified: usize,

    meter: Meter,
    collusion: Collusion,
    summary: Summary,
    observer: &'a mut dyn Observer,
    /// The running counts, as the observer last saw them.
    totals: Totals,
}

impl<'a> World<'a> {
    pub(crate) fn new(
        suite: SuiteEntry,
        scenario: &'a Scenario,
        options: &'a Options,
        observer: &'a mut dyn Observer,
    ) -> Result<Self> {
        let has_bystanders = options.churn > 0 || options.timed_revocations(scenario) > 0;
        let mut cryptography = Random::new(options.seed, Stream::Cryptography);
        Ok(Self {
            core: operator::Core::found(suite, &options.config, &mut cryptography)?,
            suite,
            scenario,
            options,
            horizon: model::WARM_UP + scenario.duration(),
            queue: Queue::new(),
            bystander_frames: VecDeque::new(),
            cryptography,
            backhaul_loss: Random::new(options.seed, Stream::BackhaulLoss),
            ue_inputs: 0,
            cells: cell::plan(scenario, has_bystanders),
            links: backhaul::Links::default(),
            phones: BTreeMap::new(),
            bystander_inbox: VecDeque::new(),
            unfinished_ues: scenario.ues(),
            uncertified: scenario.ues() + scenario.visited_cells(),
            meter: Meter::default(),
            collusion: Collusion::default(),
            summary: Summary::default(),
            observer,
            totals: Totals::default(),
        })
    }

    pub(crate) fn run(mut self) -> Result<Summary> {
        self.rotate_epoch()?;
        self.schedule_cells();
        self.schedule_arrivals();
        self.schedule_revocations();
        while (self.unfinished_ues > 0 || !self.meter.is_idle())
            && let Some(event) = self.queue.pop()
        {
            self.dispatch(event)?;
            self.deliver_bystander_frames()?;
            self.show_totals();
        }
        let (bytes, auc, linkage) = (self.meter.bytes, self.meter.auc, self.collusion.linkage);
        Ok(Summary { bytes, auc, linkage, cpu: self.meter.into_cpu(), ..self.summary })
    }

    fn dispatch(&mut self, event: Event) -> Result<()> {
        match event {
            Event::UeTimer(ue) => self.tell_ue(ue, ue::Input::Timeout)?,
            Event::CellTimer(cell) => self.tell_cell(cell, gnb::Input::Timeout, Cause::Upkeep)?,
            Event::AucTimer => _ = self.tell_auc(auc::Input::Timeout, Cause::Heartbeat)?,
            Event::Arrive(ue) => self.arrive(ue)?,
            Event::Proceed(ue) => self.proceed(ue)?,
            Event::Uplink { ue, cell, datagram, cause } => {
                self.deliver_uplink(ue, cell, &datagram, cause)?;
            }
            Event::Downlink { cell, ue, datagram } => self.deliver_downlink(cell, ue, &datagram)?,
            Event::ToAuc { link, message, cause } => self.deliver_to_auc(link, &message, cause)?,
            Event::ToCell { link, message, cause } => {
                self.deliver_to_cell(link, &message, cause)?
            }
            Event::SwitchOn(cell) => self.switch_on(cell)?,
            Event::Dial(cell) => self.dial(cell)?,
            Event::Break(link) => self.break_link(link)?,
            Event::RotateEpoch => self.rotate_epoch()?,
            Event::RevokeBystander => _ = self.revoke_bystanders(1)?,
            Event::BeginOutage => self.begin_outage()?,
            Event::CloseAttempt(cause) => self.meter.close(cause),
        }
        Ok(())
    }

    fn deliver_bystander_frames(&mut self) -> Result<()> {
        while let Some(event) = self.bystander_frames.pop_front() {
            self.dispatch(event)?;
        }
        Ok(())
    }

    fn show_totals(&mut self) {
        let (auc, revocations) = (self.meter.auc, self.summary.revocations);
        let totals = Totals {
            auc_messages_for_ues: auc.attaches.messages + auc.handovers.messages,
            auc_messages_for_upkeep: auc.upkeep.messages,
            revoked: revocations.ues + revocations.bystanders,
        };
        if totals != self.totals {
            self.totals = totals;
            self.observer.totals(self.elapsed(), &totals);
        }
    }

    fn now(&self) -> Time {
        let monotonic = self.queue.now();
        Time { monotonic, unix: self.first_second() + monotonic.as_secs() }
    }

    /// The date at which the queue's clock reads zero.
    fn first_second(&self) -> u64 {
        self.scenario.start - model::WARM_UP.as_secs()
    }

    /// What the queue's clock reads at this date.
    fn clock_at(&self, unix: u64) -> Duration {
        Duration::from_secs(unix.saturating_sub(self.first_second()))
    }

    /// The time since the scenario started.
    fn elapsed(&self) -> Duration {
        self.queue.now().saturating_sub(model::WARM_UP)
    }

    /// Notes a UE's first attach or a cell's first certificate.
    fn note_first_certificate(&mut self) {
        self.uncertified -= 1;
        if self.is_outage_due() {
            self.queue.after(self.options.ack_pause(), Event::BeginOutage);
        }
    }

    fn is_outage_due(&self) -> bool {
        self.uncertified == 0 && self.options.auc_offline
    }
}
