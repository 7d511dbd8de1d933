//! A thread that empties the radio's socket while the gNB works on handovers and keeps silent.
//!
//! The system's buffer may be too small to hold a flood for that long. The gNB's own thread could
//! start only after the work, and a stranger would see from its lost probes when that was.

use std::collections::VecDeque;
use std::net::{SocketAddr, UdpSocket};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{io, iter, mem, thread};

use unihand_protocol::datagram::MAX_DATAGRAM;

/// The most datagrams that are set aside.
pub(super) const MAX_WAITING: usize = 4096;
/// A small buffer holds this much of a flood.
const PAUSE: Duration = Duration::from_millis(2);

pub(super) type Datagram = (SocketAddr, Vec<u8>);

/// The thread ends when this is dropped.
pub(super) struct Gatherer {
    socket: Arc<UdpSocket>,
    job: Arc<Mutex<Option<Job>>>,
    bell: SyncSender<()>,
}

struct Job {
    socket: Arc<UdpSocket>,
    waiting: VecDeque<Datagram>,
}

impl Gatherer {
    pub(super) fn new(socket: UdpSocket) -> io::Result<Self> {
        socket.set_nonblocking(true)?;
        let (job, (bell, rings)) = (Arc::new(Mutex::new(None)), sync_channel(1));
        let shared = Arc::clone(&job);
        thread::Builder::new().name("gatherer".into()).spawn(move || work(&shared, &rings))?;
        Ok(Self { socket: Arc::new(socket), job, bell })
    }

    /// Takes `waiting` away, and adds to it until [`stop`](Self::stop).
    pub(super) fn start(&self, waiting: &mut VecDeque<Datagram>) {
        let job = || Job { socket: Arc::clone(&self.socket), waiting: mem::take(waiting) };
        lock(&self.job).get_or_insert_with(job);
        self.bell.try_send(()).ok();
    }

    /// Gives the datagrams back, if it was gathering.
    pub(super) fn stop(&self) -> Option<VecDeque<Datagram>> {
        lock(&self.job).take().map(|job| job.waiting)
    }
}

/// The socket's address is free at once.
impl Drop for Gatherer {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Takes one datagram from a socket's `recv_from`.
pub(super) fn read(
    recv_from: impl FnOnce(&mut [u8]) -> io::Result<(usize, SocketAddr)>,
) -> io::Result<Datagram> {
    // The spare byte shows that a datagram was too long.
    let mut buffer = [0; MAX_DATAGRAM + 1];
    let (len, from) = recv_from(&mut buffer)?;
    Ok((from, buffer.get(..len).unwrap_or_default().to_vec()))
}

fn work(job: &Mutex<Option<Job>>, rings: &Receiver<()>) {
    while rings.recv().is_ok() {
        loop {
            thread::sleep(PAUSE);
            let Some(Job { socket, waiting }) = &mut *lock(job) else { break };
            let room = MAX_WAITING.saturating_sub(waiting.len());
            waiting.extend(iter::from_fn(|| read(|it| socket.recv_from(it)).ok()).take(room));
        }
    }
}

fn lock(job: &Mutex<Option<Job>>) -> MutexGuard<'_, Option<Job>> {
    job.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::*;

    #[test]
    fn it_keeps_the_order_stops_at_its_limit_and_frees_the_address() {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        let address = socket.local_addr().unwrap();
        (0..3).for_each(|number| _ = socket.send_to(&[number], address).unwrap());
        let gatherer = Gatherer::new(socket).unwrap();
        gatherer.start(&mut vec![(address, Vec::new()); MAX_WAITING - 2].into());
        let began = Instant::now();
        while lock(&gatherer.job).as_ref().unwrap().waiting.len() < MAX_WAITING {
            assert!(began.elapsed() < Duration::from_secs(60));
            thread::sleep(PAUSE);
        }
        let mut waiting = gatherer.stop().unwrap();
        assert_eq!(waiting.split_off(MAX_WAITING - 2), [(address, vec![0]), (address, vec![1])]);

        gatherer.start(&mut waiting);
        let socket = Arc::downgrade(&gatherer.socket);
        drop(gatherer);
        assert_eq!(socket.strong_count(), 0);
    }
}
