//! Frames on the connection between a gNB and the AuC: a 32-bit big-endian length, then the
//! message.

use std::io::{self, ErrorKind};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt};

/// The most that is set aside on the word of a length alone.
const FIRST_ALLOCATION: usize = 4096;

/// Appends the frame of `message` to `buffer`.
pub fn push_frame(buffer: &mut Vec<u8>, message: &[u8]) {
    crate::file::push_field(buffer, message);
}

/// Reads one frame, or gives `None` if the stream ends between frames.
///
/// It waits any time for a frame to begin. Cancelling it may lose part of one, so the stream is
/// then of no more use.
///
/// # Errors
///
/// [`ErrorKind::InvalidData`] for a length over `limit`, [`ErrorKind::TimedOut`] if a frame is not
/// whole `patience` after its first byte, or the stream's own error.
pub async fn read_frame(
    reader: &mut (impl AsyncRead + Unpin),
    limit: usize,
    patience: Duration,
) -> io::Result<Option<Vec<u8>>> {
    let mut header = [0; 4];
    let started = reader.read(&mut header).await?;
    if started == 0 {
        return Ok(None);
    }
    let rest = async {
        reader.read_exact(header.split_at_mut(started).1).await?;
        let len = u32::from_be_bytes(header);
        let Some(expected) = usize::try_from(len).ok().filter(|len| *len <= limit) else {
            let problem = format!("a frame of {len} bytes is over the limit of {limit}");
            return Err(io::Error::new(ErrorKind::InvalidData, problem));
        };
        let mut message = Vec::with_capacity(expected.min(FIRST_ALLOCATION));
        if reader.take(len.into()).read_to_end(&mut message).await? < expected {
            return Err(io::Error::new(ErrorKind::UnexpectedEof, "a frame was cut short"));
        }
        Ok(Some(message))
    };
    let late = |_| io::Error::new(ErrorKind::TimedOut, "a frame took too long to arrive");
    tokio::time::timeout(patience, rest).await.map_err(late)?
}
