//! What real processes cannot show. The rest is in the command's `network` tests.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader};

use super::reader::MAX_WAITING_KEYS;
use super::*;

async fn bound(folder: &TempDir) -> KeySocket {
    KeySocket::bind(&folder.path().join("keys"), Some(GnbId(7)), KeyMetrics::default())
        .await
        .unwrap()
}

async fn is_greeted(socket: &mut KeySocket, stream: UnixStream) -> bool {
    let mut lines = BufReader::new(stream).lines();
    tokio::select! {
        () = socket.serve() => unreachable!(),
        line = lines.next_line() => line.unwrap().is_some(),
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_file_is_private_from_its_creation() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("keys");
    crate::listener::bind_privately(&socket2::SockAddr::unix(&path).unwrap()).unwrap();
    assert_eq!(fs::metadata(path).unwrap().permissions().mode() & 0o777, 0o600);
}

#[tokio::test]
#[cfg(target_os = "linux")]
async fn another_user_is_refused_even_if_the_mode_lets_it_connect() {
    let folder = TempDir::new().unwrap();
    let (mut socket, path) = (bound(&folder).await, folder.path().join("keys"));
    assert!(is_greeted(&mut socket, UnixStream::connect(&path).await.unwrap()).await);

    fs::set_permissions(folder.path(), Permissions::from_mode(0o755)).unwrap();
    fs::set_permissions(&path, Permissions::from_mode(0o666)).unwrap();
    // Root has a thread become someone else. Anyone else has the gNB think that it is.
    let is_root = socket.user == 0;
    socket.user += u32::from(!is_root);
    let stranger = std::thread::spawn(move || {
        if is_root {
            rustix::thread::set_thread_uid(rustix::process::Uid::from_raw(65_534)).unwrap();
        }
        std::os::unix::net::UnixStream::connect(path).unwrap()
    });
    let stranger = stranger.join().unwrap();
    stranger.set_nonblocking(true).unwrap();
    assert!(!is_greeted(&mut socket, UnixStream::from_std(stranger).unwrap()).await);
}

#[tokio::test]
async fn a_file_that_took_the_sockets_place_is_not_removed() {
    let folder = TempDir::new().unwrap();
    let (socket, path) = (bound(&folder).await, folder.path().join("keys"));
    fs::remove_file(&path).unwrap();
    fs::write(&path, "mine").unwrap();
    socket.finish().await;
    assert_eq!(fs::read_to_string(path).unwrap(), "mine");
}

#[tokio::test(start_paused = true)]
async fn a_stuck_reader_cannot_keep_the_gnb_from_stopping() {
    let folder = TempDir::new().unwrap();
    let (mut socket, (ours, _stuck)) = (bound(&folder).await, UnixStream::pair().unwrap());
    socket.readers.push(Reader::new(ours, None, line::Line::new(vec![b' '; 16 << 20].into())));
    let began = tokio::time::Instant::now();
    tokio::time::timeout(2 * FINISH_PATIENCE, socket.finish()).await.unwrap();
    assert!(began.elapsed() >= FINISH_PATIENCE && !folder.path().join("keys").exists());
}

#[tokio::test]
async fn only_waiting_keys_make_a_reader_lag_and_no_line_is_torn() {
    let (ours, mut theirs) = UnixStream::pair().unwrap();
    let (key, key_id) = (GnbKey::from_bytes(&[0xab; 32]), KeyId([1; 16]));
    let hello = line::hello(Some(GnbId(7)));
    let (mut expected, mut reader) = (hello.expose().to_vec(), Reader::new(ours, None, hello));
    let sessions = || (0..MAX_WAITING_KEYS as u64).map(SessionId);
    let write = async {
        for session in sessions() {
            assert!(!reader.is_lagging());
            let line = line::start(session, key_id, None, Flow::Attach, &key);
            reader.start(session, &line);
            expected.extend(line.expose());
        }
        assert!(reader.is_lagging());
        poll_fn(|context| reader.poll_flush(context)).await.unwrap();
        for session in sessions() {
            let line = line::end(session, key_id, "revoked");
            reader.end(session, &line);
            expected.extend(line.expose());
        }
        assert!(!reader.is_lagging());
        poll_fn(|context| reader.poll_flush(context)).await.unwrap();
        drop(reader);
    };
    let mut read = Vec::new();
    tokio::join!(write, theirs.read_to_end(&mut read)).1.unwrap();
    assert!(read == expected);
}
