//! How long bytes take to cross a link, and which datagrams are lost.

use std::time::Duration;

use crate::random::Random;

/// One direction of the radio, or either direction of the backhaul.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// From sending a datagram's last bit until it arrives.
    pub delay: Duration,
    /// Millions of bits a second. Each UE, and each cell's backhaul, has this rate to itself.
    pub mbit_per_s: f64,
}

impl Link {
    pub(crate) fn time_to_send(self, bytes: usize) -> Duration {
        Duration::from_nanos((bytes as f64 * 8e3 / self.mbit_per_s).round() as u64)
    }
}

/// Sends one datagram at a time, so that each waits for those before it.
#[derive(Default)]
pub(crate) struct Sender {
    busy_until: Duration,
}

impl Sender {
    /// Returns when the datagram's last bit is sent.
    pub(crate) fn send(&mut self, bytes: usize, link: Link, now: Duration) -> Duration {
        self.busy_until = self.busy_until.max(now) + link.time_to_send(bytes);
        self.busy_until
    }
}

/// Gilbert's two-state channel, in continuous time: it loses every datagram while it is down.
///
/// The channel is down for the share `loss` of the time, in fades whose mean length is `burst`.
#[derive(Default)]
pub(crate) struct Channel {
    /// When the last datagram was sent, and whether it was lost.
    last: Option<(Duration, bool)>,
}

impl Channel {
    pub(crate) fn loses(
        &mut self,
        now: Duration,
        loss: f64,
        burst: Duration,
        random: &mut Random,
    ) -> bool {
        let memory = burst.as_secs_f64() * (1.0 - loss);
        let chance = match self.last {
            Some((then, was_lost)) if memory > 0.0 => {
                let remembered = (-now.saturating_sub(then).as_secs_f64() / memory).exp();
                loss + (f64::from(u8::from(was_lost)) - loss) * remembered
            }
            _ => loss,
        };
        let lost = random.chance(chance);
        self.last = Some((now, lost));
        lost
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    #[test]
    fn datagrams_wait_their_turn() {
        let (link, mut sender) =
            (Link { delay: Duration::MAX, mbit_per_s: 25.0 }, Sender::default());
        let sent = [0, 0, 1000].map(|now| sender.send(1200, link, Duration::from_micros(now)));
        assert_eq!(sent.map(|time| time.as_micros()), [384, 768, 1384]);
    }

    /// The share of datagrams that is lost, and the mean length of a run of losses, at one a
    /// millisecond.
    fn observed(loss: f64, burst_ms: u64) -> (f64, f64) {
        let (mut channel, mut random) = (Channel::default(), Random::new(1, Stream::Movement));
        let burst = Duration::from_millis(burst_ms);
        let send = |ms| channel.loses(Duration::from_millis(ms), loss, burst, &mut random);
        let fates: Vec<_> = (0..400_000).map(send).collect();
        let runs = Vec::from_iter(fates.split(|lost| !lost).filter(|run| !run.is_empty()));
        let lost = runs.concat().len() as f64;
        (lost / fates.len() as f64, lost / runs.len() as f64)
    }

    #[test]
    fn bursts_have_their_length_and_keep_the_share_that_is_lost() {
        for (burst_ms, run) in [(0, 1.0 / 0.7), (50, 50.0)] {
            let (share, found) = observed(0.3, burst_ms);
            assert!(
                (share - 0.3).abs() < 0.02 && (found / run - 1.0).abs() < 0.1,
                "{share} {found}"
            );
        }
        assert_eq!([observed(0.0, 50).0, observed(1.0, 50).0], [0.0, 1.0]);
    }
}
