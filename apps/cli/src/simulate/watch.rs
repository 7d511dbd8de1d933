//! Passes what happens in a run to whatever the flags have asked for.

use std::sync::Arc;
use std::time::Duration;

use unihand::key_log::KeyLog;
use unihand_node::KeyLogFile;
use unihand_sim::{Handshake, Observer, Totals, Transmission};

use super::capture::Capture;
use super::events::Events;
use super::progress::Progress;
use super::report::Recorder;

pub(super) struct Watch<'a> {
    pub(super) progress: Progress,
    pub(super) recorder: Option<Recorder<'a>>,
    pub(super) events: Option<Events<'a>>,
    pub(super) capture: Option<Capture<'a>>,
    pub(super) key_log: Option<Arc<KeyLogFile>>,
}

impl Observer for Watch<'_> {
    fn handshake(&mut self, handshake: &Handshake) {
        self.progress.handshake(handshake);
        if let Some(recorder) = &mut self.recorder {
            recorder.observe(handshake);
        }
        if let Some(events) = &mut self.events {
            events.record(handshake);
        }
    }

    fn transmission(&mut self, transmission: &Transmission<'_>) {
        if let Some(capture) = &mut self.capture {
            capture.record(transmission);
        }
    }

    fn totals(&mut self, time: Duration, totals: &Totals) {
        if let Some(recorder) = &mut self.recorder {
            recorder.count(time, totals);
        }
    }

    fn key_log(&self) -> Option<Arc<dyn KeyLog>> {
        Some(self.key_log.clone()?)
    }
}
