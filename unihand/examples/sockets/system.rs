//! What both drivers need: clocks, randomness, addresses and a folder.

use std::fs::{self, File};
use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::path::Path;
use std::sync::LazyLock;
use std::time::{Instant, SystemTime};

use getrandom::SysRng;
use tempfile::NamedTempFile;
use unihand::rand_core::UnwrapErr;
use unihand::storage::RecordHeader;
use unihand::{PeerId, SecretBytes, SuiteEntry, Time, suites};

pub(crate) type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

pub(crate) fn now() -> Time {
    static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);
    let unix = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    Time { monotonic: STARTED.elapsed(), unix }
}

pub(crate) fn rng() -> UnwrapErr<SysRng> {
    UnwrapErr(SysRng)
}

/// An IPv4 address and its port fit in a `PeerId`, so the drivers need no table of peers.
pub(crate) fn peer_at(address: SocketAddrV4) -> PeerId {
    PeerId(u64::from(address.ip().to_bits()) << 16 | u64::from(address.port()))
}

pub(crate) fn address_of(PeerId(peer): PeerId) -> SocketAddrV4 {
    SocketAddrV4::new(Ipv4Addr::from_bits((peer >> 16) as u32), peer as u16)
}

/// Makes a new folder with an identity key, and the request for `unihand auc register`.
pub(crate) fn prepare(folder: &Path, suite: &str) -> Result<()> {
    let suite = suites::by_name(suite).ok_or("this build has no such suite")?;
    fs::create_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let identity = (suite.generate_identity)(&mut rng())?;
    replace(folder, "identity", |file| file.write_all(identity.private.expose()))?;
    replace(folder, "request", |file| file.write_all(&identity.public))?;
    Ok(())
}

pub(crate) fn read(folder: &Path, name: &str) -> Result<SecretBytes> {
    let path = folder.join(name);
    Ok(fs::read(&path).map_err(|error| format!("{}: {error}", path.display()))?.into())
}

/// Every record names its suite.
pub(crate) fn suite_of(record: &SecretBytes) -> Result<SuiteEntry> {
    let header = RecordHeader::of(record.expose()).ok_or("the file is not UniHand's")?;
    Ok(suites::by_id(header.suite).ok_or("this build lacks the file's suite")?)
}

/// Replaces a file in one step that survives a power cut. Only its owner can read the file.
pub(crate) fn replace(
    folder: &Path,
    name: &str,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let mut staged = NamedTempFile::new_in(folder)?;
    write(staged.as_file_mut())?;
    staged.as_file().sync_all()?;
    staged.persist(folder.join(name))?;
    File::open(folder)?.sync_all()
}
