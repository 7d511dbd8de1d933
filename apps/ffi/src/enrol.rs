//! Registering a UE or gNB with the AuC.

use std::ffi::c_char;

use unihand::GnbId;
use unihand::setup::{Party, request_file};
use unihand::storage::RecordKind;

use crate::action::{Action, Kind};
use crate::boundary::{Result, guard};
use crate::buffer::{Buffer, Bytes};
use crate::config::{self, Config};
use crate::driver::{suite_named, suite_of};
use crate::pointer::{self, Out};
use crate::status::Status;

/// Makes a UE's secret `identity`, to keep until it is enrolled, and the `request` file for
/// `unihand auc register`. `subscriber` is usually an IMSI. `config` may be NULL, and only its
/// source of randomness is used.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_prepare(
    suite: *const c_char,
    subscriber: *const c_char,
    config: *const Config,
    identity: *mut *mut Buffer,
    request: *mut *mut Buffer,
) -> Status {
    let party = || -> Result<Party> {
        // SAFETY: the caller vouches for `subscriber`.
        Ok(Party::Ue(unsafe { pointer::text(subscriber, "subscriber") }?.parse()?))
    };
    // SAFETY: the caller vouches for `suite`, `config`, `identity` and `request`.
    guard(|| unsafe { prepare(suite, party(), config, identity, request) })
}

/// As `unihand_ue_prepare`, for the gNB with the number `id`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_prepare(
    suite: *const c_char,
    id: u64,
    config: *const Config,
    identity: *mut *mut Buffer,
    request: *mut *mut Buffer,
) -> Status {
    // SAFETY: the caller vouches for `suite`, `config`, `identity` and `request`.
    guard(|| unsafe { prepare(suite, Ok(Party::Gnb(GnbId(id))), config, identity, request) })
}

/// Turns a UE's identity and the AuC's answer into its first write, of `UNIHAND_KIND_STORE`, which
/// needs no answer. Once that is stored, delete the other two.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_enrol(
    identity: Bytes,
    answer: Bytes,
    store: *mut *mut Action,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `store`, `identity` and `answer`.
        let (out, identity, answer) = unsafe {
            (Out::new(store, "store")?, identity.read("identity")?, answer.read("answer")?)
        };
        let record = (suite_of(identity, RecordKind::IdentityKey)?.enrol_ue)(identity, answer)?;
        out.set(Action::of(Kind::Store).own().bytes(record).into_raw());
        Ok(())
    })
}

/// As `unihand_ue_enrol`, for a gNB. Its first write is of `UNIHAND_KIND_COMMIT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_enrol(
    identity: Bytes,
    answer: Bytes,
    commit: *mut *mut Action,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `commit`, `identity` and `answer`.
        let (out, identity, answer) = unsafe {
            (Out::new(commit, "commit")?, identity.read("identity")?, answer.read("answer")?)
        };
        let records = (suite_of(identity, RecordKind::IdentityKey)?.enrol_gnb)(identity, answer)?;
        let changes = records.iter().map(|(key, value)| (key.clone(), Some(value.clone())));
        out.set(Action::of(Kind::Commit).own().changes(changes).into_raw());
        Ok(())
    })
}

/// A bad `party` is reported only once both results are null.
///
/// # Safety
///
/// As for [`pointer::text`], [`config::read`] and [`Out::new`].
unsafe fn prepare(
    suite: *const c_char,
    party: Result<Party>,
    config: *const Config,
    identity: *mut *mut Buffer,
    request: *mut *mut Buffer,
) -> Result {
    // SAFETY: the caller's promise is the same.
    let (identity, request, suite, config) = unsafe {
        (
            Out::new(identity, "identity"),
            Out::new(request, "request"),
            pointer::text(suite, "suite"),
            config::read(config),
        )
    };
    let (identity, request, party) = (identity?, request?, party?);
    let keys = (suite_named(suite?)?.generate_identity)(&mut config?.generator)?;
    request.set(Buffer::create(request_file(&party, &keys.public)));
    identity.set(Buffer::create(keys.private));
    Ok(())
}
