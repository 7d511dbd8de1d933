//! Output that cannot hold a server up.
//!
//! `tracing-appender` would not do. If its queue is full when it stops, it prints to standard
//! output, which either never returns or puts a line of text among the JSON events.

use std::io::{BufWriter, Write};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::time::Duration;
use std::{iter, thread};

/// The most lines that wait for the writer.
const CAPACITY: usize = 8192;
/// A pause after each write, so that a busy server makes one for many lines.
const GATHER: Duration = Duration::from_millis(5);
const FLUSH_PATIENCE: Duration = Duration::from_secs(1);

/// Writes lines from a thread of its own, which ends with the last clone. If the reader stalls,
/// 8,192 lines wait and further ones are dropped whole.
#[derive(Clone)]
pub struct Lines(SyncSender<Job>);

enum Job {
    Line(String),
    /// The writer drops this sender once it has written the lines before it.
    Flush(Sender<()>),
}

impl Lines {
    /// Starts the thread that writes to `out`. If the system has none to give, lines are dropped.
    pub fn new(out: impl Write + Send + 'static) -> Self {
        let (queue, jobs) = mpsc::sync_channel(CAPACITY);
        thread::Builder::new().name("lines".into()).spawn(move || write(&jobs, out)).ok();
        Self(queue)
    }

    /// Queues a line, adding its end, and tells whether there was room. It never waits for the
    /// reader.
    pub fn push(&self, line: &str) -> bool {
        self.0.try_send(Job::Line([line, "\n"].concat())).is_ok()
    }

    /// Waits until all is written, or for a second if the reader has stalled.
    pub fn flush(&self) {
        let (queue, (done, written)) = (self.0.clone(), mpsc::channel());
        // With the queue full, even sending has to wait.
        thread::Builder::new().spawn(move || queue.send(Job::Flush(done)).ok()).ok();
        written.recv_timeout(FLUSH_PATIENCE).ok();
    }
}

/// With the reader gone or its disk full, there is nowhere to report an error.
fn write(jobs: &Receiver<Job>, out: impl Write) {
    let mut out = BufWriter::new(out);
    while let Ok(first) = jobs.recv() {
        for job in iter::once(first).chain(jobs.try_iter()) {
            match job {
                Job::Line(line) => out.write_all(line.as_bytes()).ok(),
                Job::Flush(_done) => out.flush().ok(),
            };
        }
        out.flush().ok();
        thread::sleep(GATHER);
    }
}

#[cfg(test)]
mod tests {
    use std::io::{self, Read};

    use super::*;

    #[test]
    fn a_stalled_reader_costs_whole_lines_and_no_more_memory() {
        let (mut reader, writer) = io::pipe().unwrap();
        let lines = Lines::new(writer);
        let kept: Vec<_> =
            (0..50_000).map(|n| format!("{n:099}")).filter(|line| lines.push(line)).collect();
        assert!((CAPACITY..2 * CAPACITY + 3000).contains(&kept.len()), "{}", kept.len());
        lines.flush();
        drop(lines);

        let mut text = String::new();
        reader.read_to_string(&mut text).unwrap();
        assert!(text.lines().eq(&kept));
    }
}
