use std::fs;

use tempfile::TempDir;
use unihand_daemon::Error;
use unihand_daemon::file::{self, Format};

const NOTE: Format = Format::new("note", 1, 100);

#[test]
fn a_new_file_is_private_and_overwrites_nothing() {
    let root = TempDir::new().unwrap();
    let folder = root.path().join("a/b");
    let path = folder.join("key");
    file::create_folder(&folder).unwrap();
    file::create(&path, b"first").unwrap();
    assert!(matches!(file::create(&path, b"second"), Err(Error::Exists { .. })));
    assert_eq!(fs::read(&path).unwrap(), b"first");
    file::replace(&path, b"third").unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"third");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);

    #[cfg(unix)]
    for (path, mode) in [(root.path().join("a"), 0o700), (folder, 0o700), (path, 0o600)] {
        use std::os::unix::fs::MetadataExt;
        assert_eq!(fs::metadata(path).unwrap().mode() & 0o777, mode);
    }
}

#[test]
fn a_file_is_refused_for_what_is_wrong_with_it() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("f");
    let read = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        let read = NOTE.read_exactly(&path).map(|[a, b]| [a, b].map(|f| f.expose().to_vec()));
        read.map_err(|error| error.to_string().replace(path.to_str().unwrap(), "PATH"))
    };
    let written_by = |format: Format, fields| read(format.encode(fields).expose());
    // The checksum is from zlib.
    let frozen = b"UniF\x01\0\0\0\x04note\0\0\0\x02hi\0\0\0\0\xde\x00\xdb\xd3";
    assert_eq!(NOTE.encode(&[b"hi", b""]).expose(), frozen);
    assert_eq!(read(frozen), Ok([b"hi".to_vec(), Vec::new()]));

    let damaged = Err("PATH: the file is damaged, or is not UniHand's".to_owned());
    for at in 0..frozen.len() {
        let mut flipped = *frozen;
        flipped[at] ^= 2;
        assert_eq!((read(&flipped), read(&frozen[..at])), (damaged.clone(), damaged.clone()));
    }
    assert_eq!(written_by(NOTE, &[b"only one"]), damaged);
    assert_eq!(
        written_by(Format::new("note", 2, 100), &[]).unwrap_err(),
        "PATH: the note file has format version 2, which needs a newer release"
    );
    assert_eq!(
        written_by(Format::new("key\n", 1, 100), &[]).unwrap_err(),
        r"PATH: expected the note file, found the key\n file"
    );
    assert_eq!(read(&[0; 101]).unwrap_err(), "PATH: the file is over the limit of 100 bytes");
}
