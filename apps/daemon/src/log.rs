//! Logs on standard error, which neither a flood nor a stalled reader can turn against a server.
//!
//! Each call site of `tracing` gets 20 lines in 10 seconds. The rest are counted, and the count is
//! logged.

use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use tracing::callsite::Identifier;
use tracing::level_filters::LevelFilter;
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::{Layer, fmt};

use crate::lines::Lines;

const LINES_PER_WINDOW: u32 = 20;
const WINDOW: Duration = Duration::from_secs(10);

/// Lines over their limit, or for which there was no room.
pub(crate) static DROPPED: LazyLock<Counter> = LazyLock::new(Counter::default);

/// How a line looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For people.
    Text,
    /// One object a line.
    Json,
}

/// The least important lines to log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// What needs an operator.
    Error,
    /// What may need one.
    Warn,
    /// Changes of state, and refusals.
    Info,
    /// Every admission, and every message that is ignored.
    Debug,
}

/// Keep it until the end. Dropping it writes out what is waiting.
#[must_use]
pub struct Guard {
    lines: Lines,
    _stop: mpsc::Sender<()>,
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.lines.flush();
    }
}

/// Starts logging for the whole process, unless a subscriber is set already.
pub fn init(format: Format, level: Level) -> Guard {
    let (lines, limit) = (Lines::new(io::stderr()), Limit::default());
    let subscriber = subscriber(format, level, lines.clone(), limit.clone());
    tracing::subscriber::set_global_default(subscriber).ok();

    let (stop, stopped) = mpsc::channel();
    thread::spawn(move || {
        let mut reported = 0;
        while stopped.recv_timeout(WINDOW) == Err(RecvTimeoutError::Timeout) {
            limit.reset();
            let dropped = DROPPED.get() - reported;
            if dropped > 0 {
                tracing::warn!(dropped, "log lines were dropped");
                reported += dropped;
            }
        }
    });
    Guard { lines, _stop: stop }
}

fn subscriber(format: Format, level: Level, lines: Lines, limit: Limit) -> impl Subscriber {
    let output = fmt::layer().with_target(false).with_writer(move || Line(lines.clone()));
    let output = match format {
        Format::Text => output.boxed(),
        Format::Json => output.json().flatten_event(true).with_span_list(false).boxed(),
    };
    let filter = match level {
        Level::Error => LevelFilter::ERROR,
        Level::Warn => LevelFilter::WARN,
        Level::Info => LevelFilter::INFO,
        Level::Debug => LevelFilter::DEBUG,
    };
    tracing_subscriber::registry().with(output).with(limit).with(filter)
}

/// The formatter writes each event whole, in one call.
struct Line(Lines);

impl Write for Line {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A path or a server's message must not be able to forge a line.
        let line = String::from_utf8_lossy(bytes).trim_end().replace(char::is_control, " ");
        if !self.0.push(&line) {
            DROPPED.inc();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The lines of each call site in this window.
#[derive(Clone, Default)]
struct Limit(Arc<Mutex<HashMap<Identifier, u32>>>);

impl Limit {
    fn reset(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }
}

impl<S: Subscriber> Layer<S> for Limit {
    fn event_enabled(&self, event: &Event<'_>, _: Context<'_, S>) -> bool {
        let mut sites = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let count = sites.entry(event.metadata().callsite()).or_default();
        *count = count.saturating_add(1);
        if *count > LINES_PER_WINDOW {
            DROPPED.inc();
        }
        *count <= LINES_PER_WINDOW
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn logged(format: Format, work: impl FnOnce(&Limit)) -> Vec<String> {
        let (reader, writer) = io::pipe().unwrap();
        let limit = Limit::default();
        let subscriber = subscriber(format, Level::Info, Lines::new(writer), limit.clone());
        tracing::subscriber::with_default(subscriber, || work(&limit));
        io::read_to_string(reader).unwrap().lines().map(str::to_owned).collect()
    }

    #[test]
    fn a_flood_is_cut_short_and_silences_nothing_else() {
        let flood = || (0..1000).for_each(|n| tracing::info!(n, "flood"));
        let lines = logged(Format::Json, |limit| {
            flood();
            tracing::debug!("detail");
            tracing::warn!(cause = "x", "news");
            limit.reset();
            flood();
        });
        assert_eq!(lines.len(), 41);
        assert!(lines[20].ends_with(r#""level":"WARN","message":"news","cause":"x"}"#));
        assert_eq!(DROPPED.get(), 2 * 980);

        let lines = logged(Format::Text, |_| tracing::info!(path = %"a\nERROR forged", "opened"));
        assert_eq!(lines.len(), 1);
        assert!(lines[0].contains("INFO opened path=a"), "{lines:?}");
    }
}
