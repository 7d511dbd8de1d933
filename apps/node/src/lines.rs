//! Output that cannot hold a server up.

use std::io::{self, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{mem, thread};

/// The most bytes that wait for the writer. As many again may be in its hands.
const CAPACITY: usize = 1 << 20;
/// A pause after each write, so that a busy server makes one for many lines.
const GATHER: Duration = Duration::from_millis(5);
const FLUSH_PATIENCE: Duration = Duration::from_secs(1);

/// Writes lines from a thread of its own. If the reader stalls, 1 MiB waits and further lines are
/// dropped whole.
#[derive(Clone)]
pub struct Lines(Arc<Handle>);

/// Ends the thread when the last clone is gone.
struct Handle(Arc<Shared>);

#[derive(Default)]
struct Shared {
    queue: Mutex<Queue>,
    filled: Condvar,
    drained: Condvar,
}

#[derive(Default)]
struct Queue {
    bytes: Vec<u8>,
    writing: bool,
    closed: bool,
}

impl Lines {
    /// Starts the thread that writes to `out`. If the system has none to give, lines are dropped.
    pub fn new(out: impl Write + Send + 'static) -> Self {
        let shared = Arc::new(Shared::default());
        let writer = Arc::clone(&shared);
        if thread::Builder::new().name("lines".into()).spawn(move || writer.write_to(out)).is_err()
        {
            shared.queue().closed = true;
        }
        Self(Arc::new(Handle(shared)))
    }

    /// Queues a line, adding its end, and tells whether there was room. It never waits for the
    /// reader.
    pub fn push(&self, line: &str) -> bool {
        let shared = &self.0.0;
        let mut queue = shared.queue();
        if queue.closed || queue.bytes.len() + line.len() >= CAPACITY {
            return false;
        }
        if queue.bytes.is_empty() && !queue.writing {
            shared.filled.notify_one();
        }
        queue.bytes.extend_from_slice(line.as_bytes());
        queue.bytes.push(b'\n');
        true
    }

    /// Waits until all is written, or for a second if the reader has stalled.
    pub fn flush(&self) {
        let shared = &self.0.0;
        let busy = |queue: &mut Queue| queue.writing || !queue.bytes.is_empty();
        drop(shared.drained.wait_timeout_while(shared.queue(), FLUSH_PATIENCE, busy));
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.0.queue().closed = true;
        self.0.filled.notify_one();
    }
}

impl Shared {
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn write_to(&self, mut out: impl Write) {
        let mut bytes = Vec::new();
        while self.take(&mut bytes) {
            // With the reader gone or its disk full, there is nowhere to say so.
            let _: io::Result<()> = out.write_all(&bytes).and_then(|()| out.flush());
            bytes.clear();
            thread::sleep(GATHER);
        }
    }

    /// Waits for lines and swaps them into `bytes`, or gives `false` if there will be no more.
    fn take(&self, bytes: &mut Vec<u8>) -> bool {
        let mut queue = self.queue();
        if queue.bytes.is_empty() {
            queue.writing = false;
            self.drained.notify_all();
        }
        let idle = |queue: &mut Queue| queue.bytes.is_empty() && !queue.closed;
        queue = self.filled.wait_while(queue, idle).unwrap_or_else(PoisonError::into_inner);
        mem::swap(&mut queue.bytes, bytes);
        queue.writing = !bytes.is_empty();
        queue.writing
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn a_stalled_reader_costs_whole_lines_and_no_more_memory() {
        let (mut reader, writer) = io::pipe().unwrap();
        let lines = Lines::new(writer);
        let kept: Vec<_> =
            (0..50_000).map(|n| format!("{n:099}")).filter(|line| lines.push(line)).collect();
        assert!((10_000..23_000).contains(&kept.len()), "{}", kept.len());
        lines.flush();
        drop(lines);

        let mut text = String::new();
        reader.read_to_string(&mut text).unwrap();
        assert!(text.lines().eq(&kept));
    }
}
