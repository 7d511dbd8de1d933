//! The seam between a gNB's role and whatever brings it the UEs' messages.

use std::future::poll_fn;
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll};

use unihand_protocol::gnb::Event;
use unihand_protocol::{Error, PeerId};

/// Carries whole messages between UEs and the gNB. It may lose, repeat and reorder them.
///
/// A gNB may have several. Each names its peers by a hash under a random key of its own, so that no
/// two carriers make the same [`PeerId`]. No method may block.
pub trait Carrier: Send {
    /// Is ready when [`receive`](Self::receive) has work. It is polled whenever the gNB is serving
    /// and idle, so a carrier can run its own timers here.
    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()>;

    /// Takes up to `limit` messages that have arrived, and waits for no more.
    fn receive(&mut self, limit: usize) -> Batch;

    /// Does what cannot wait until the gNB serves. Until then, it is polled in place of
    /// [`poll_ready`](Self::poll_ready).
    fn poll_closed(&mut self, _context: &mut Context<'_>) {}

    /// Learns that it may not be polled for some milliseconds, in which it must send nothing. A
    /// carrier whose queue in the system might overflow can have another thread empty it.
    fn gather(&mut self) {}

    /// Where `peer` is, or `None` if it is another carrier's or has been forgotten.
    fn address_of(&self, peer: PeerId) -> Option<SocketAddr>;

    /// Tells whether the message left. If not, the UE's retransmission brings it again.
    fn send(&mut self, peer: PeerId, message: Vec<u8>) -> bool;

    /// Sees each event of the role, whichever carrier its peer is on.
    fn on_event(&mut self, _event: &Event) {}

    /// Writes out what is waiting, when the gNB stops.
    fn finish(self: Box<Self>) -> Pin<Box<dyn Future<Output = ()> + Send>> {
        Box::pin(async {})
    }
}

/// What a carrier has received.
#[derive(Default)]
pub struct Batch {
    /// Whole messages, with their senders.
    pub messages: Vec<(PeerId, Vec<u8>)>,
    /// Peers that are to be sent an offer without a probe.
    pub offers: Vec<PeerId>,
    /// Why other input was dropped.
    pub faults: Vec<Error>,
    /// Whether more may be waiting.
    pub full: bool,
}

/// A gNB's carriers. They take turns, so that a flood on one cannot starve another.
#[derive(Default)]
pub(super) struct Carriers(Vec<Box<dyn Carrier>>);

impl Carriers {
    pub(super) fn add(&mut self, carrier: Box<dyn Carrier>) {
        self.0.push(carrier);
    }

    /// Waits for a carrier to be ready, and takes its batch. Cancelling it loses nothing.
    /// A gNB that is not open gets no batch.
    pub(super) async fn receive(&mut self, limit: usize, is_open: bool) -> Batch {
        let ready = poll_fn(|context| {
            if !is_open {
                self.0.iter_mut().for_each(|carrier| carrier.poll_closed(context));
                return Poll::Pending;
            }
            let ready = self.0.iter_mut().position(|it| it.poll_ready(context).is_ready());
            ready.map_or(Poll::Pending, Poll::Ready)
        });
        // The carrier that is served goes to the end of the line.
        let served = ready.await;
        self.0.rotate_left(served + 1);
        self.0.last_mut().map(|carrier| carrier.receive(limit)).unwrap_or_default()
    }

    pub(super) fn gather(&mut self) {
        self.0.iter_mut().for_each(|carrier| carrier.gather());
    }

    pub(super) fn address_of(&self, peer: PeerId) -> Option<SocketAddr> {
        self.0.iter().find_map(|carrier| carrier.address_of(peer))
    }

    pub(super) fn send(&mut self, peer: PeerId, message: Vec<u8>) -> bool {
        let carrier = self.0.iter_mut().find(|carrier| carrier.address_of(peer).is_some());
        carrier.is_some_and(|carrier| carrier.send(peer, message))
    }

    pub(super) fn on_event(&mut self, event: &Event) {
        self.0.iter_mut().for_each(|carrier| carrier.on_event(event));
    }

    pub(super) async fn finish(self) {
        for carrier in self.0 {
            carrier.finish().await;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It always has another message from its one peer.
    struct Flooded(PeerId);

    impl Carrier for Flooded {
        fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<()> {
            Poll::Ready(())
        }

        fn receive(&mut self, _: usize) -> Batch {
            Batch { messages: vec![(self.0, Vec::new())], ..Batch::default() }
        }

        fn address_of(&self, _: PeerId) -> Option<SocketAddr> {
            None
        }

        fn send(&mut self, _: PeerId, _: Vec<u8>) -> bool {
            false
        }
    }

    #[tokio::test]
    async fn flooded_carriers_take_turns() {
        let mut carriers = Carriers::default();
        (0..3).for_each(|number| carriers.add(Box::new(Flooded(PeerId(number)))));
        for turn in 0..7 {
            assert_eq!(carriers.receive(1, true).await.messages[0].0, PeerId(turn % 3));
        }
    }
}
