//! Making the tables, and bringing those of an earlier release up to date in one transaction.

use unihand_protocol::storage::{Change, Key};
use unihand_traits::SecretBytes;

use super::{Connection, Outcome, PAGE, Place, Sealer, State, StoreFault, Transaction, key};
use crate::error::Result;

/// Version 1 kept records in the clear.
pub(super) const VERSION: usize = 2;

pub(crate) const OCCUPIED: &str = "the database already holds a network; give an empty one";

/// The record that ties a database to one network.
pub(crate) fn anchor_key() -> Key {
    Key::new("anchor")
}

/// Gives the records that this release keeps beside one of version 1.
pub(super) type Upgrade<'a> = &'a dyn Fn(&Key, &SecretBytes) -> Vec<Change>;

/// Sets up an empty database under a new key. A set-up that was interrupted may have left tables.
pub(super) fn create(place: &Place, connection: &mut dyn Connection) -> Result<Sealer> {
    let error = |fault| place.error(fault);
    begin_empty(place, connection)?;
    let sealer = Sealer::new(&key::generate(&place.folder, key::FILE)?).map_err(error)?;
    commit(connection, &sealer).map_err(error)?;
    Ok(sealer)
}

/// Does what [`create`] would to the database, and undoes it.
pub(super) fn rehearse(place: &Place, connection: &mut dyn Connection) -> Result<()> {
    begin_empty(place, connection)?;
    connection.execute("ROLLBACK").map_err(|fault| place.error(fault))
}

/// Finds the key to the database of the network with this `anchor`, after any migration.
pub(super) fn open(
    place: &Place,
    connection: &mut dyn Connection,
    anchor: &SecretBytes,
    upgrade: Upgrade<'_>,
) -> Result<Sealer> {
    let error = |fault| place.error(fault);
    if !connection.has_tables().map_err(error)? {
        return Err(error(StoreFault::Empty));
    }
    let mut state = known_state(connection).map_err(error)?;
    let found = connection.get(&[anchor_key()]).map_err(error)?.pop().flatten();
    if found.is_none_or(|found| found.value != *anchor) {
        return Err(place.unsuitable("the database does not hold this folder's network"));
    }
    if state.schema < VERSION {
        migrate(place, connection, upgrade)?;
        state = known_state(connection).map_err(error)?;
    }
    let sealer = key::find(place, connection, &state.key_id.unwrap_or_default())?;
    // An AuC that could not revoke for want of room to do this would be the greater harm.
    if let Err(fault) = connection.scrub() {
        let error = error(fault).to_string();
        tracing::warn!(
            error,
            "old unsealed records are not yet erased; the next start tries again"
        );
    }
    Ok(sealer)
}

pub(super) fn known_state(connection: &mut dyn Connection) -> Outcome<State> {
    let state = connection.state()?;
    if state.schema > VERSION {
        return Err(StoreFault::NewerSchema { found: state.schema, known: VERSION });
    }
    Ok(state)
}

pub(super) fn migrate(
    place: &Place,
    connection: &mut dyn Connection,
    upgrade: Upgrade<'_>,
) -> Result<()> {
    let error = |fault| place.error(fault);
    connection.execute(connection.dialect().begin_write).map_err(error)?;
    let state = known_state(connection).map_err(error)?;
    if state.schema == VERSION {
        // Another process came first.
        return connection.execute("ROLLBACK").map_err(error);
    }
    let key = key::for_migration(&place.folder)?;
    let mut seal_all = || {
        let sealer = Sealer::new(&key)?;
        run_steps(connection, state.schema)?;
        // The store's revision stays, or a migration could hide that it was rolled back.
        seal_plain_records(connection, &sealer, state.revision, upgrade)?;
        key::leave_wrapped(place, connection, &key)?;
        connection.execute_step(connection.dialect().after_sealing)?;
        commit(connection, &sealer)
    };
    seal_all().map_err(error)
}

/// Goes by row number, since asking for a row by name would send a secret to the server.
fn seal_plain_records(
    connection: &mut dyn Connection,
    sealer: &Sealer,
    revision: u64,
    upgrade: Upgrade<'_>,
) -> Outcome<()> {
    for done in (0_usize..).step_by(PAGE) {
        let page = connection.select(&format!(
            "SELECT key, value FROM unihand_plain WHERE rowid > {done} AND rowid <= {done} + {PAGE}"
        ))?;
        if page.is_empty() {
            break;
        }
        let added: Vec<_> = page.iter().flat_map(|(key, value)| upgrade(key, value)).collect();
        let added = added.iter().map(|change| (&change.key, change.value.as_ref()));
        let kept = page.iter().map(|(key, value)| (key, Some(value)));
        Transaction::new(connection, sealer, revision).put(kept.chain(added))?;
    }
    Ok(())
}

/// Takes the writers' lock, and gives a database without records the tables of this release.
fn begin_empty(place: &Place, connection: &mut dyn Connection) -> Result<()> {
    let mut begin = || {
        connection.execute(connection.dialect().begin_write)?;
        let version = if connection.has_tables()? { known_state(connection)?.schema } else { 0 };
        let any = "SELECT key, value FROM unihand_records LIMIT 1";
        if version > 0 && !connection.select(any)?.is_empty() {
            return Ok(false);
        }
        run_steps(connection, version).map(|()| true)
    };
    let empty = begin().map_err(|fault| place.error(fault))?;
    if empty { Ok(()) } else { Err(place.unsuitable(OCCUPIED)) }
}

/// The step to version 2 moves every record to `unihand_plain`.
fn run_steps(connection: &mut dyn Connection, version: usize) -> Outcome<()> {
    let steps = connection.dialect().migrations;
    steps.iter().skip(version).try_for_each(|step| connection.execute_step(step))
}

fn commit(connection: &mut dyn Connection, sealer: &Sealer) -> Outcome<()> {
    connection.execute(&format!(
        "DROP TABLE IF EXISTS unihand_plain;
         UPDATE unihand_state SET version = {VERSION}, key_id = '{}';
         COMMIT",
        sealer.id()
    ))
}
