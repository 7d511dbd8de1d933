//! A running UE's tunnel, and what its packets show of the serving cell.

use std::net::IpAddr;
use std::time::Duration;

use unihand_daemon::Result;
use unihand_protocol::ue::UeRole;
use unihand_traffic::phone::{self, Tunnel};

use super::pause::{Pause, spread};
use super::{Event, Serving, Traffic};

/// How often the tunnel is looked at, or pinged through.
const TICK: Duration = Duration::from_millis(100);
/// A cell that answers pings but no packets for this long may have lost its gateway.
const STRANDED_AFTER: Duration = Duration::from_secs(2);
/// If the gateway itself is down, no cell is any better.
const BETWEEN_ESCAPES: Pause = Pause::new(Duration::from_secs(4), Duration::from_secs(60));

pub(super) struct DataPath {
    pub(super) tunnel: Tunnel,
    /// The number of the next ping to the gateway, if there is no device.
    ping: Option<u16>,
    /// `None` while the tunnel is down.
    addresses: Option<Vec<IpAddr>>,
    /// When the session began or the tunnel went down, whichever is later.
    trying_since: Duration,
    due: Duration,
    escape: Pause,
    /// The oldest epoch that the tunnel was told to trust.
    floor: u32,
}

/// How the packets are faring.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Packets {
    Answered,
    /// The cell may be dead.
    Waiting,
    /// Another cell may do better.
    Stranded,
}

impl DataPath {
    pub(super) fn start(traffic: &Traffic) -> Result<Option<Self>> {
        let mut options = phone::Options::default();
        match traffic {
            Traffic::None => return Ok(None),
            Traffic::Ping => {}
            Traffic::Device { name, default_route } => {
                (options.tun, options.default_route) = (Some(name.clone()), *default_route);
            }
        }
        Ok(Some(Self {
            ping: options.tun.is_none().then_some(0),
            tunnel: Tunnel::start(options)?,
            addresses: None,
            trying_since: Duration::ZERO,
            due: Duration::ZERO,
            escape: BETWEEN_ESCAPES,
            floor: 0,
        }))
    }

    /// The device's addresses, while packets can flow.
    pub(super) fn addresses(&self) -> Option<&[IpAddr]> {
        self.addresses.as_deref().map(|all| if self.ping.is_some() { &[] } else { all })
    }

    /// A new cell gets its full time, and ticks whose phase the last one has not seen.
    pub(super) fn note_session(&mut self, now: Duration) {
        (self.trying_since, self.due) = (now, now + spread(TICK));
    }

    /// Has the tunnel leave a gateway whose epoch the UE has found to be withdrawn.
    pub(super) fn follow_floor(&mut self, floor: u32, role: &dyn UeRole) {
        if std::mem::replace(&mut self.floor, floor) != floor {
            self.tunnel.set_keys(role.gateway_keys());
        }
    }

    pub(super) fn deadline(&self) -> Duration {
        self.due
    }

    pub(super) fn on_deadline(&mut self, now: Duration) -> Packets {
        self.due = now + TICK;
        if let Some(sequence) = self.ping.as_mut().filter(|_| self.addresses.is_some()) {
            self.tunnel.ping(*sequence);
            *sequence = sequence.wrapping_add(1);
        }
        // Only a tunnel that is up has shown that its answers are the gateway's.
        let wait = match self.addresses {
            Some(_) => self.tunnel.unanswered_for(),
            None => now.saturating_sub(self.trying_since),
        };
        match wait {
            wait if wait >= STRANDED_AFTER && self.escape.until() <= now => {
                self.escape.extend(now);
                Packets::Stranded
            }
            wait if (TICK / 2..STRANDED_AFTER).contains(&wait) => Packets::Waiting,
            _ => Packets::Answered,
        }
    }

    /// What `event` means for the UE's owner. An error is the end of the device.
    pub(super) fn on_event(
        &mut self,
        event: phone::Event,
        serving: Option<Serving>,
        now: Duration,
    ) -> Result<Option<Event>> {
        Ok(match event {
            phone::Event::Up { addresses, .. } => {
                self.escape.reset();
                self.addresses = Some(addresses);
                Some(Event::TunnelUp { addresses: self.addresses().unwrap_or_default().into() })
            }
            phone::Event::Moved { cell } if self.addresses.is_some() => {
                self.escape.reset();
                serving.filter(|serving| serving.cell == cell).map(Event::TunnelMoved)
            }
            phone::Event::Down { cause, .. } => {
                if self.addresses.take().is_some() {
                    self.trying_since = now;
                }
                Some(Event::TunnelDown { cause: cause.to_string() })
            }
            phone::Event::Pong { sequence, .. } => Some(Event::Pong { sequence }),
            phone::Event::Failed(error) => return Err(error),
            _ => None,
        })
    }
}
