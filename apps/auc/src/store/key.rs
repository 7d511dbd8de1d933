//! The store's key: its file, and how folders from before there was one come by it.
//!
//! Such folders share no secret but their files of epoch keys. So the one that migrates their
//! database leaves the new key in it, wrapped under each of those files, for the others to unwrap.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use rand_core::Rng;
use unihand_daemon::file::{self, Format};
use unihand_daemon::{Error as FileError, os_rng};
use unihand_protocol::storage::Key;
use unihand_traits::SecretBytes;

use super::{Connection, Database, Outcome, Place, Record, Sealer, Store, StoreFault};
use crate::error::Result;

pub(crate) const FILE: &str = "store.key";
/// The key of a migration that may not have committed. If it did not, another folder's may.
pub(crate) const PENDING: &str = "store.key.pending";
/// Where release 0.1 kept the epochs' keys.
pub(crate) const EPOCH_KEY_FOLDER: &str = "keys";

const FORMAT: Format = Format::new("store key", 1, file::SMALL);
const LEN: usize = 32;

/// Makes a new key, in the file `name`.
pub(super) fn generate(folder: &Path, name: &str) -> Result<SecretBytes> {
    let mut key = vec![0; LEN];
    os_rng().fill_bytes(&mut key);
    let key = key.into();
    write(&folder.join(name), &key)?;
    Ok(key)
}

/// The key to migrate with, which is on disk before anything is sealed under it. The folder has one
/// already if it was interrupted, or if an old copy of the database was put back.
pub(super) fn for_migration(folder: &Path) -> Result<SecretBytes> {
    let pending = read(&folder.join(PENDING))?;
    read(&folder.join(FILE))?.or(pending).map_or_else(|| generate(folder, PENDING), Ok)
}

/// Leaves `key` in a database that other folders may share.
pub(super) fn leave_wrapped(
    place: &Place,
    connection: &mut dyn Connection,
    key: &SecretBytes,
) -> Outcome<()> {
    let Database::Postgres(_) = place.database else { return Ok(()) };
    for (epoch, wrapper) in wrappers(&place.folder)? {
        // Only a listed epoch has a log. A folder may still hold the stolen keys of a withdrawn one.
        if connection.get(&[Key::new(format!("log/{epoch:010}/0000000000"))])? == [None] {
            continue;
        }
        let (name, value) = wrapper.seal(&wrapped_name(epoch, &wrapper), key)?;
        let (name, value) = (name.as_str(), hex::encode(value.expose()));
        connection.execute(&format!(
            "INSERT INTO unihand_wrapped VALUES ('{name}', decode('{value}', 'hex'))
             ON CONFLICT DO NOTHING"
        ))?;
    }
    Ok(())
}

/// The key whose id is `wanted`. From here on it is in the folder's `store.key`.
pub(super) fn find(place: &Place, connection: &mut dyn Connection, wanted: &str) -> Result<Sealer> {
    let (path, pending_path) = (place.folder.join(FILE), place.folder.join(PENDING));
    let error = |fault| place.error(fault);
    let fits = |key: &SecretBytes| Sealer::new(key).is_ok_and(|sealer| sealer.id() == wanted);
    // The pending key is read first, since another process may be moving it to `store.key`.
    let pending = read(&pending_path)?;
    let key = match read(&path)? {
        Some(key) if fits(&key) => key,
        Some(_) => return Err(error(StoreFault::WrongKey)),
        None => {
            let unwrapped = unwrap(&place.folder, connection).map_err(error)?;
            let key = pending.iter().chain(&unwrapped).find(|key| fits(key));
            let key = key.ok_or_else(|| error(StoreFault::MissingKey))?;
            match write(&path, key) {
                Ok(()) | Err(FileError::Exists { .. }) => key.clone(),
                Err(failed) => return Err(failed.into()),
            }
        }
    };
    if pending.is_some() {
        // If it stays, it is ignored, and removed next time.
        fs::remove_file(pending_path).ok();
    }
    Sealer::new(&key).map_err(error)
}

impl Store {
    /// Gives the folder of a new replica the store's key.
    pub(crate) fn copy_key_to(&self, folder: &Path) -> Result<()> {
        let [key] = FORMAT.read_exactly(&self.place.folder.join(FILE))?;
        Ok(write(&folder.join(FILE), &key)?)
    }

    /// Deletes the wrappings under the keys of any epoch but the `listed` ones. Nobody guards the
    /// keys of an epoch that is over, and those of a withdrawn one may have been stolen.
    pub(crate) fn forget_wrapped_keys(&mut self, listed: &[u32]) -> Result<()> {
        self.with(|connection, _, _| {
            let epoch = |(name, _): Record| name.as_str().split('/').nth(1)?.parse().ok();
            let epochs = wrapped(connection)?.into_iter().filter_map(epoch);
            for epoch in epochs.filter(|epoch| !listed.contains(epoch)) {
                connection.execute(&format!(
                    "{}; DELETE FROM unihand_wrapped WHERE key LIKE 'wrapped/{epoch}/%'; COMMIT",
                    connection.dialect().begin_write
                ))?;
            }
            Ok(())
        })
    }
}

fn unwrap(folder: &Path, connection: &mut dyn Connection) -> Outcome<Vec<SecretBytes>> {
    let rows = wrapped(connection)?;
    let open = |(epoch, wrapper): (u32, Sealer)| {
        let row = rows.iter().find(|(name, _)| *name == wrapped_name(epoch, &wrapper))?;
        wrapper.open(row.clone()).ok().map(|(_, key)| key)
    };
    Ok(wrappers(folder)?.into_iter().filter_map(open).collect())
}

fn wrapped(connection: &mut dyn Connection) -> Outcome<Vec<Record>> {
    connection.select("SELECT key, value FROM unihand_wrapped")
}

fn wrapped_name(epoch: u32, wrapper: &Sealer) -> Key {
    Key::new(format!("wrapped/{epoch}/{}", wrapper.id()))
}

/// Makes a sealer from each file of epoch keys, with the epoch's number.
fn wrappers(folder: &Path) -> Outcome<Vec<(u32, Sealer)>> {
    let secret = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let epoch = name.strip_prefix("epoch-")?.split('-').next()?.parse().ok()?;
        let secret = file::read(&entry.path(), file::SMALL).ok()?;
        // A file that a failed copy cut short may hold nothing that cannot be guessed.
        (secret.expose().len() >= 2 * LEN).then_some((epoch, secret))
    };
    let secrets = fs::read_dir(folder.join(EPOCH_KEY_FOLDER))
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(secret);
    secrets.map(|(epoch, secret)| Ok((epoch, Sealer::new(&secret)?))).collect()
}

fn read(path: &Path) -> Result<Option<SecretBytes>> {
    match FORMAT.read_exactly(path) {
        Ok([key]) => Ok(Some(key)),
        Err(FileError::Io { source, .. }) if source.kind() == ErrorKind::NotFound => Ok(None),
        Err(failed) => Err(failed.into()),
    }
}

fn write(path: &Path, key: &SecretBytes) -> Result<(), FileError> {
    file::create(path, FORMAT.encode(&[key.expose()]).expose())
}
