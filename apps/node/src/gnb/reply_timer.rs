//! A timer for held replies.
//!
//! The runtime's timers sleep for whole milliseconds from when the thread goes idle, so the moment
//! at which they wake it would show when the work on a reply had ended.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread;
use std::time::Duration;

use tokio::sync::Notify;
use unihand_daemon::{Error, Result, now};

/// The timer's thread ends when the timer is dropped.
pub(super) struct ReplyTimer {
    settings: Sender<Duration>,
    set_for: Option<Duration>,
    bell: Arc<Notify>,
}

impl ReplyTimer {
    pub(super) fn start() -> Result<Self> {
        let ((settings, received), bell) = (channel(), Arc::new(Notify::new()));
        let shared = Arc::clone(&bell);
        let work = move || keep_time(&received, &shared);
        thread::Builder::new().name("reply-timer".into()).spawn(work).map_err(Error::System)?;
        Ok(Self { settings, set_for: None, bell })
    }

    /// Waits for `due` on the monotonic clock, or for ever. Cancelling it loses nothing.
    pub(super) async fn until(&mut self, due: Option<Duration>) {
        let Some(due) = due else { return std::future::pending().await };
        while now().monotonic < due {
            if self.set_for.replace(due) != Some(due) {
                self.settings.send(due).ok();
            }
            self.bell.notified().await;
        }
    }
}

fn keep_time(settings: &Receiver<Duration>, bell: &Notify) {
    let mut next = settings.recv().ok();
    while let Some(due) = next {
        next = match settings.recv_timeout(due.saturating_sub(now().monotonic)) {
            Err(RecvTimeoutError::Timeout) => {
                bell.notify_one();
                settings.recv().ok()
            }
            other => other.ok(),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn it_never_rings_early_and_can_be_brought_forward() {
        let (mut timer, far) = (ReplyTimer::start().unwrap(), Duration::from_secs(3600));
        for _ in 0..20 {
            let wait = timer.until(Some(now().monotonic + far));
            assert!(tokio::time::timeout(Duration::from_millis(1), wait).await.is_err());
            let due = now().monotonic + Duration::from_micros(700);
            timer.until(Some(due)).await;
            assert!(now().monotonic >= due);
        }
    }
}
