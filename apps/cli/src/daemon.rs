//! What the commands that use a network have in common: addresses, logs and a runtime.

use std::net::{SocketAddr, ToSocketAddrs};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::ValueEnum;
use unihand_daemon::{Error, log};

use crate::failure::Failure;

/// The flags of every server.
#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    /// Where to serve: HOST:PORT, or PORT alone for loopback. Port 0 picks a free one
    #[arg(long, value_name = "ADDR", value_parser = address)]
    pub(crate) listen: SocketAddr,

    /// Serve /metrics and /health over HTTP here
    #[arg(long, value_name = "ADDR", value_parser = address)]
    pub(crate) metrics: Option<SocketAddr>,

    /// Timers and limits [default: DIR/config.toml, if it exists]
    #[arg(long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,

    /// How many threads share the public-key work [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,

    #[command(flatten)]
    log: LogArgs,
}

/// The flags of every command that runs until it is stopped.
#[derive(clap::Args)]
pub(crate) struct LogArgs {
    /// The form of the log on standard error
    #[arg(long, value_name = "FORMAT", default_value = "text", help_heading = "Output")]
    log_format: LogFormat,

    /// The least important lines to log
    #[arg(long, value_name = "LEVEL", default_value = "info", help_heading = "Output")]
    log_level: LogLevel,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
}

impl Args {
    pub(crate) fn threads(&self) -> Option<NonZeroUsize> {
        self.threads.and_then(|threads| NonZeroUsize::new(threads.into()))
    }

    pub(crate) fn start_logs(&self) -> log::Guard {
        self.log.start()
    }
}

impl LogArgs {
    pub(crate) fn start(&self) -> log::Guard {
        let format = match self.log_format {
            LogFormat::Text => log::Format::Text,
            LogFormat::Json => log::Format::Json,
        };
        let level = match self.log_level {
            LogLevel::Error => log::Level::Error,
            LogLevel::Warn => log::Level::Warn,
            LogLevel::Info => log::Level::Info,
            LogLevel::Debug => log::Level::Debug,
        };
        log::init(format, level)
    }
}

/// Parses an address without looking its host up. A missing host is loopback.
pub(crate) fn host_and_port(text: &str) -> Result<String, String> {
    let (host, port) = text.rsplit_once(':').unwrap_or(("", text));
    let bare_ipv6 = host.contains(':') && text.parse::<SocketAddr>().is_err();
    match port.parse::<u16>() {
        Ok(port) if host.is_empty() => Ok(format!("127.0.0.1:{port}")),
        Ok(_) if !bare_ipv6 => Ok(text.to_owned()),
        _ => Err("expected HOST:PORT, [IPV6]:PORT, or PORT alone for loopback".to_owned()),
    }
}

/// Parses an address. Of a name's addresses it prefers IPv4, so that both ends pick the same.
pub(crate) fn address(text: &str) -> Result<SocketAddr, String> {
    let found = host_and_port(text)?.to_socket_addrs().map_err(|error| error.to_string())?;
    found.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "the host has no address".to_owned())
}

/// The usual soft limit is 1,024.
pub(crate) fn allow_many_files() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        let limit = getrlimit(Resource::Nofile);
        setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit }).ok();
    }
}

/// Makes a write past the process's limit on file size fail, where it would end the process. It
/// must be called inside a runtime.
pub(crate) fn outlive_size_limit() {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        // The handler stays when its stream is dropped.
        signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw())).ok();
    }
}

/// Lets a server go on after SIGHUP, which a closed terminal or a rotation of logs sends. It must be
/// called inside a runtime.
pub(crate) fn outlive_hangup() {
    #[cfg(unix)]
    tokio::signal::unix::signal(tokio::signal::unix::SignalKind::hangup()).ok();
}

/// Runs `work` on this thread.
pub(crate) fn block_on<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(Error::System)?;
    let result = runtime.block_on(work);
    // A name lookup cannot be cancelled, and must not hold up the exit.
    runtime.shutdown_background();
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_without_a_host_is_loopback() {
        for text in ["7000", ":7000", "127.0.0.1:7000"] {
            assert_eq!(address(text), Ok(([127, 0, 0, 1], 7000).into()));
        }
        assert_eq!(address("[::1]:7000").unwrap().to_string(), "[::1]:7000");
        for text in ["", "127.0.0.1", "::1", "65536", "udp://127.0.0.1:7000"] {
            assert!(host_and_port(text).is_err(), "{text}");
        }
    }
}
