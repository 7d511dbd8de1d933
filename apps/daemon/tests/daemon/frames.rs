use std::io::ErrorKind;
use std::time::Duration;

use tokio::io::{AsyncWriteExt, duplex};
use tokio::time::sleep;
use unihand_daemon::link::{BytesMut, Reader, push_frame};

const PATIENCE: Duration = Duration::from_secs(10);

async fn read(bytes: &[u8]) -> Result<Option<Vec<u8>>, ErrorKind> {
    Reader::new(bytes, 3, PATIENCE).next().await.map_err(|error| error.kind())
}

#[tokio::test]
async fn a_frame_is_whole_and_within_its_limit() {
    assert_eq!(read(b"\0\0\0\x03abcdef").await, Ok(Some(b"abc".to_vec())));
    assert_eq!(read(b"").await, Ok(None));
    assert_eq!(read(b"\0\0").await, Err(ErrorKind::UnexpectedEof));
    assert_eq!(read(b"\0\0\0\x03").await, Err(ErrorKind::UnexpectedEof));
    assert_eq!(read(b"\0\0\0\x03ab").await, Err(ErrorKind::UnexpectedEof));
    assert_eq!(read(b"\0\0\0\x04abcd").await, Err(ErrorKind::InvalidData));
}

#[tokio::test(start_paused = true)]
async fn a_link_may_idle_but_a_frame_may_not_trickle() {
    for (gap, expected) in [(1, Ok(Some(b"abc".to_vec()))), (2, Err(ErrorKind::TimedOut))] {
        let ((near, mut far), mut frame) = (duplex(64), BytesMut::new());
        push_frame(&mut frame, b"abc".into()).unwrap();
        tokio::spawn(async move {
            sleep(100 * PATIENCE).await;
            for byte in frame {
                far.write_u8(byte).await.ok();
                sleep(Duration::from_secs(gap)).await;
            }
        });
        assert_eq!(Reader::new(near, 3, PATIENCE).next().await.map_err(|e| e.kind()), expected);
    }
}
