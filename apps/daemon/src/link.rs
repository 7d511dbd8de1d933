//! Frames on the connection between a gNB and the AuC: a 32-bit big-endian length, then the
//! message.

use std::io::{self, ErrorKind};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::mpsc;
pub use tokio_util::bytes::BytesMut;
use tokio_util::codec::{Decoder, Encoder, LengthDelimitedCodec};

/// The room that each read has at least.
const READ_SIZE: usize = 2048;

/// The frames of a stream.
pub struct Reader<R> {
    stream: R,
    codec: LengthDelimitedCodec,
    buffer: BytesMut,
    patience: Duration,
}

impl<R: AsyncRead + Unpin> Reader<R> {
    /// Takes messages of up to `limit` bytes, each of which is whole `patience` after it began.
    pub fn new(stream: R, limit: usize, patience: Duration) -> Self {
        let codec = LengthDelimitedCodec::builder().max_frame_length(limit).new_codec();
        Self { stream, codec, buffer: BytesMut::new(), patience }
    }

    /// Waits any time for a frame to begin, and gives its message, or `None` if the stream ends
    /// between frames. After an error or a cancelled call, drop the stream.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidData`] for a frame over the limit, [`ErrorKind::TimedOut`] for a slow
    /// one, or the stream's own error.
    pub async fn next(&mut self) -> io::Result<Option<Vec<u8>>> {
        if self.buffer.is_empty() && self.read().await? == 0 {
            return Ok(None);
        }
        let late = |_| io::Error::new(ErrorKind::TimedOut, "a frame took too long to arrive");
        tokio::time::timeout(self.patience, self.finish_frame()).await.map_err(late)?.map(Some)
    }

    async fn finish_frame(&mut self) -> io::Result<Vec<u8>> {
        loop {
            if let Some(message) = self.codec.decode(&mut self.buffer)? {
                return Ok(message.to_vec());
            } else if self.read().await? == 0 {
                return Err(io::Error::new(ErrorKind::UnexpectedEof, "a frame was cut short"));
            }
        }
    }

    async fn read(&mut self) -> io::Result<usize> {
        self.buffer.reserve(READ_SIZE);
        self.stream.read_buf(&mut self.buffer).await
    }
}

/// Appends the frame of `message` to `buffer`.
pub fn push_frame(buffer: &mut BytesMut, message: Vec<u8>) -> io::Result<()> {
    LengthDelimitedCodec::new().encode(tokio_util::bytes::Bytes::from(message), buffer)
}

/// Writes a frame for each message in `queue`, until every sender is gone. Messages that are
/// waiting together share one write.
pub async fn write_all(
    mut stream: impl AsyncWrite + Unpin,
    mut queue: mpsc::Receiver<Vec<u8>>,
) -> io::Result<()> {
    let (mut messages, mut buffer) = (Vec::new(), BytesMut::new());
    while queue.recv_many(&mut messages, 64).await > 0 {
        messages.drain(..).try_for_each(|message| push_frame(&mut buffer, message))?;
        stream.write_all_buf(&mut buffer).await?;
    }
    Ok(())
}
