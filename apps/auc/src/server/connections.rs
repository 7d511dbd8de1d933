//! The TCP side. Nothing that a peer does can make it hold more than the limits here.

use std::io::{self, ErrorKind};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::time::{sleep, timeout};
use unihand_daemon::link::{BytesMut, Reader, push_frame};
use unihand_protocol::auc::LinkId;
use unihand_protocol::{MAX_GNB_FRAME, MAX_LINK_FRAME};

use super::messages::{Message, Outbox};

/// Frames and new connections that may await the engine, which connections get in turn.
const MAX_QUEUED: usize = 1024;
/// Bytes that may await one gNB's reading. One commit can release the grants of all the attaches
/// that a gNB has waiting, which come to 7.4 MiB in `mldsa-list`.
const MAX_UNSENT: usize = 10 * MAX_LINK_FRAME;
/// A write of this much must end in time.
const CHUNK: usize = 64 << 10;
const ACCEPT_PAUSE: Duration = Duration::from_millis(20);

pub(super) async fn accept(
    listener: TcpListener,
    engine: mpsc::Sender<Message>,
    patience: Duration,
) {
    let queue = Arc::new(Semaphore::new(MAX_QUEUED));
    for link in (0..).map(LinkId) {
        let Ok(place) = Arc::clone(&queue).acquire_owned().await else { return };
        let stream = match listener.accept().await {
            Ok((stream, _)) => stream,
            Err(error) if error.kind() == ErrorKind::ConnectionAborted => continue,
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection; raise the limit on open files");
                engine.send(Message::Crowded).ok();
                sleep(ACCEPT_PAUSE).await;
                continue;
            }
        };
        let ((messages, unsent), (_open, closed)) = (unbounded_channel(), oneshot::channel());
        let outbox = Outbox { messages, room: Arc::new(Semaphore::new(MAX_UNSENT)), _open };
        engine.send(Message::Connected { link, outbox, _place: place }).ok();
        let connection =
            Connection { link, engine: engine.clone(), queue: queue.clone(), patience };
        tokio::spawn(connection.run(stream, unsent, closed));
    }
}

struct Connection {
    link: LinkId,
    engine: mpsc::Sender<Message>,
    queue: Arc<Semaphore>,
    patience: Duration,
}

type Unsent = UnboundedReceiver<(Vec<u8>, OwnedSemaphorePermit)>;

impl Connection {
    async fn run(self, stream: TcpStream, unsent: Unsent, closed: oneshot::Receiver<()>) {
        stream.set_nodelay(true).ok();
        let (reader, writer) = stream.into_split();
        let cause = tokio::select! {
            _ = closed => return,
            result = self.read(reader) => match result.map_err(|error| error.kind()) {
                Err(ErrorKind::InvalidData) => "too_large",
                Err(ErrorKind::TimedOut) => "slow_sender",
                _ => "hung_up",
            },
            result = self.write(writer, unsent) => match result.map_err(|error| error.kind()) {
                Err(ErrorKind::TimedOut) => "slow_reader",
                _ => "hung_up",
            },
        };
        self.engine.send(Message::Disconnected { link: self.link, cause }).ok();
    }

    async fn read(&self, reader: OwnedReadHalf) -> io::Result<()> {
        let mut reader = Reader::new(reader, MAX_GNB_FRAME, self.patience);
        while let Some(message) = reader.next().await? {
            let Ok(_place) = Arc::clone(&self.queue).acquire_owned().await else { break };
            self.engine.send(Message::Frame { link: self.link, message, _place }).ok();
        }
        Ok(())
    }

    async fn write(&self, mut writer: OwnedWriteHalf, mut unsent: Unsent) -> io::Result<()> {
        while let Some((message, mut room)) = unsent.recv().await {
            let mut buffer = BytesMut::new();
            push_frame(&mut buffer, message)?;
            while buffer.len() < CHUNK
                && let Ok((message, more)) = unsent.try_recv()
            {
                push_frame(&mut buffer, message)?;
                room.merge(more);
            }
            for chunk in buffer.chunks(CHUNK) {
                timeout(self.patience, writer.write_all(chunk)).await??;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A peer that never reads, with the engine's end of its connection.
    async fn deaf_peer(patience: Duration) -> (TcpStream, Outbox, mpsc::Receiver<Message>) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let peer = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        let (engine, inbox) = mpsc::channel();
        tokio::spawn(accept(listener, engine, patience));
        let Message::Connected { outbox, .. } = next(&inbox, || {}).await else { panic!() };
        (peer, outbox, inbox)
    }

    async fn next(inbox: &mpsc::Receiver<Message>, meanwhile: impl Fn()) -> Message {
        for _ in 0..10_000 {
            if let Ok(message) = inbox.try_recv() {
                return message;
            }
            meanwhile();
            sleep(Duration::from_millis(1)).await;
        }
        panic!("the engine heard nothing");
    }

    /// A gNB has up to 512 attaches waiting, and the longest M6 is that of `mldsa-list`.
    #[tokio::test]
    async fn the_grants_of_one_commit_fit_beside_a_page_of_the_log() {
        let (_peer, outbox, _inbox) = deaf_peer(Duration::from_secs(60)).await;
        assert!(outbox.push(vec![0; MAX_LINK_FRAME]));
        assert!((0..512).all(|_| outbox.push(vec![0; 15_168])));
    }

    #[tokio::test]
    async fn a_peer_that_does_not_read_is_bounded_and_then_dropped() {
        let (_peer, outbox, inbox) = deaf_peer(Duration::from_millis(50)).await;
        let queued = (0..2 * MAX_UNSENT / CHUNK).filter(|_| outbox.push(vec![0; CHUNK])).count();
        assert_eq!(queued * CHUNK, MAX_UNSENT);
        let message = next(&inbox, || _ = outbox.push(vec![0; CHUNK])).await;
        assert!(matches!(message, Message::Disconnected { cause: "slow_reader", .. }));
    }
}
