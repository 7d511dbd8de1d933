//! How many attaches a gNB lets wait at the AuC.
//!
//! A request that queues there for long is granted to a UE that has given up, at the cost of one
//! that has not. So the number grows while answers are prompt, and halves when they are late.

use core::time::Duration;

use crate::config::Config;

const FEWEST: usize = 8;
const FIRST: usize = 256;
/// Half of what an AuC takes from one link by default. Acknowledgements need the rest.
const MOST: usize = 512;

pub(super) struct AttachWindow {
    size: usize,
    most: usize,
    /// The longest that a request should queue.
    target: Duration,
    /// The quickest answer on this link: distance, which a smaller window would not shorten.
    quickest: Duration,
    /// The size was last halved then, so delays of requests sent earlier are old news.
    halved_at: Duration,
}

impl AttachWindow {
    pub(super) fn new(config: &Config) -> Self {
        let most = MOST.min(config.max_handshakes);
        Self {
            size: FIRST.min(most),
            most,
            target: config.handshake_timeout / 50,
            quickest: config.handshake_timeout / 8,
            halved_at: Duration::ZERO,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// Notes an answer that came while `waiting` other requests had none.
    pub(super) fn answered(&mut self, sent: Duration, now: Duration, waiting: usize) {
        let delay = now.saturating_sub(sent);
        self.quickest = self.quickest.min(delay);
        let queued = delay.saturating_sub(self.quickest);
        if queued > self.target {
            self.overdue(sent, now);
        } else if queued <= self.target / 2 && waiting >= self.size / 2 {
            self.size = self.most.min(self.size + 1);
        }
    }

    /// Notes a request that was answered late, or never.
    pub(super) fn overdue(&mut self, sent: Duration, now: Duration) {
        if sent >= self.halved_at {
            (self.size, self.halved_at) = ((self.size / 2).max(FEWEST).min(self.most), now);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The size after an AuC that is `distance` away, and takes `each` for a request, has been kept
    /// as busy as the window allows.
    fn settled(distance: Duration, each: Duration) -> usize {
        let (mut window, mut now) = (AttachWindow::new(&Config::default()), Duration::ZERO);
        for _ in 0..20 {
            let (sent, count) = (now, window.size());
            now += distance;
            for answered in 1..=count {
                now += each;
                window.answered(sent, now, count - answered);
            }
        }
        window.size()
    }

    #[test]
    fn a_slow_auc_gets_fewer_requests_and_a_distant_one_does_not() {
        let millis = Duration::from_millis;
        assert!((FEWEST..=30).contains(&settled(millis(1), millis(10))));
        assert_eq!(settled(millis(1), millis(1000)), FEWEST);
        assert_eq!(settled(millis(600), millis(1) / 10), MOST);
    }
}
