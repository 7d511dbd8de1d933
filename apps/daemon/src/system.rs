//! What a role needs of the operating system: clocks, randomness and a way to stop.

use std::sync::LazyLock;
use std::time::{Duration, Instant, SystemTime};

use unihand_protocol::Time;
use unihand_traits::rand_core::{CryptoRng, UnwrapErr};

use crate::error::{Error, Result};

static START: LazyLock<Instant> = LazyLock::new(Instant::now);

/// Reads both clocks.
pub fn now() -> Time {
    let unix = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs());
    Time { monotonic: START.elapsed(), unix }
}

/// Waits for a role's deadline, or for ever if it has none.
pub async fn sleep_until(deadline: Option<Duration>) {
    match deadline.and_then(|deadline| START.checked_add(deadline)) {
        Some(instant) => tokio::time::sleep_until(instant.into()).await,
        None => std::future::pending().await,
    }
}

/// The operating system's generator. It panics if the system has none, as nothing is safe then.
pub fn os_rng() -> impl CryptoRng + Send {
    UnwrapErr(getrandom::SysRng)
}

/// Completes at SIGTERM or SIGINT. Both are caught from this call on, which must be made inside a
/// runtime.
///
/// # Errors
///
/// If the handlers cannot be installed.
#[cfg(unix)]
pub fn shutdown_signal() -> Result<impl Future<Output = ()> + Send> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut terminate = signal(SignalKind::terminate()).map_err(Error::System)?;
    let mut interrupt = signal(SignalKind::interrupt()).map_err(Error::System)?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

/// Completes at Ctrl-C.
///
/// # Errors
///
/// If the handler cannot be installed.
#[cfg(windows)]
pub fn shutdown_signal() -> Result<impl Future<Output = ()> + Send> {
    let mut interrupt = tokio::signal::windows::ctrl_c().map_err(Error::System)?;
    Ok(async move {
        interrupt.recv().await;
    })
}
