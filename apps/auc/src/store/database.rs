//! Which database an AuC uses.

use std::error::Error as _;
use std::fmt;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::{Host, SslMode, TargetSessionAttrs};
use zeroize::Zeroizing;

use crate::error::{Error, Result};

/// Where an AuC keeps its records.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Database {
    /// A file in the AuC's folder.
    #[default]
    Sqlite,
    /// A server, which replicas on any number of machines can share.
    Postgres(PostgresUrl),
}

impl Database {
    /// The server at `postgres://USER:PASSWORD@HOST:PORT/NAME?OPTION=VALUE&…`.
    ///
    /// TLS always checks the server's certificate and name, against `sslrootcert` or else the
    /// system's roots. With no `sslmode` it is required, unless the server is on this machine.
    ///
    /// # Errors
    ///
    /// If `url` is not of that form. The error quotes no part of it.
    pub fn postgres(url: &str) -> Result<Self> {
        PostgresUrl::parse(url).map(Self::Postgres).map_err(Error::DatabaseUrl)
    }
}

/// A checked URL. `Display` and `Debug` show only the hosts and the database's name.
#[derive(Clone)]
pub struct PostgresUrl {
    text: Zeroizing<String>,
    config: Box<Config>,
    root_certificates: Option<PathBuf>,
}

impl PostgresUrl {
    fn parse(text: &str) -> Result<Self, String> {
        let rest = text.strip_prefix("postgres://").or(text.strip_prefix("postgresql://"));
        let rest = rest.ok_or("it must start with postgres://")?;
        // Otherwise a piece of the password could be taken for a host or user, and be shown.
        if rest.rsplit_once('@').is_some_and(|(login, _)| login.contains(['@', '/', '?'])) {
            return Err("in a password or option, write @ as %40, / as %2F and ? as %3F".into());
        }

        // The driver knows neither `sslrootcert` nor libpq's stricter modes.
        let (base, options) = text.split_once('?').unwrap_or((text, ""));
        let (mut rest, mut mode, mut roots) = (Zeroizing::new(format!("{base}?")), None, None);
        for option in options.split('&').filter(|option| !option.is_empty()) {
            match option.split_once('=') {
                Some(("sslmode", value)) => mode = Some(value),
                Some(("sslrootcert", value)) => roots = Some(value),
                _ => rest.extend([option, "&"]),
            }
        }
        let mut config: Config = rest.parse().map_err(complaint)?;
        if config.get_hosts().is_empty() {
            return Err("it names no host".into());
        }
        config.ssl_mode(match mode {
            None | Some("prefer" | "allow") if roots.is_none() && is_local(&config) => {
                SslMode::Disable
            }
            Some("disable") => SslMode::Disable,
            None | Some("prefer" | "allow" | "require" | "verify-ca" | "verify-full") => {
                SslMode::Require
            }
            Some(_) => return Err("`sslmode` must be `verify-full` or `disable`".into()),
        });
        // A replica that read from a lagging standby would vouch for a stale revocation log.
        config.target_session_attrs(TargetSessionAttrs::ReadWrite);
        if config.get_connect_timeout().is_none() {
            config.connect_timeout(Duration::from_secs(5));
        }
        if config.get_application_name().is_none() {
            config.application_name("unihand-auc");
        }

        let roots = roots.filter(|roots| *roots != "system");
        let roots = roots.map(|file| PathBuf::from(&*percent_decode_str(file).decode_utf8_lossy()));
        if roots.as_ref().is_some_and(|file| file.is_relative()) {
            return Err("`sslrootcert` must be an absolute path, or `system`".into());
        }
        Ok(Self { text: text.to_owned().into(), config: config.into(), root_certificates: roots })
    }

    /// With the password.
    pub(crate) fn expose(&self) -> &str {
        &self.text
    }

    pub(super) fn config(&self) -> &Config {
        &self.config
    }

    pub(super) fn root_certificates(&self) -> Option<&Path> {
        self.root_certificates.as_deref()
    }
}

/// The driver names a bad value's option in its own words, but quotes an unknown one.
fn complaint(error: tokio_postgres::Error) -> String {
    let cause = error.source().map(ToString::to_string);
    let safe = cause.filter(|cause| cause.starts_with("invalid value for option"));
    safe.unwrap_or_else(|| "an option after the ? is unknown, or has no value".into())
}

fn is_local(config: &Config) -> bool {
    let local = |host: &Host| match host {
        Host::Tcp(name) => {
            name == "localhost" || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
        }
        Host::Unix(_) => true,
    };
    config.get_hosts().iter().all(local) && config.get_hostaddrs().iter().all(IpAddr::is_loopback)
}

impl fmt::Display for PostgresUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ports = self.config.get_ports();
        f.write_str("postgres://")?;
        for (index, host) in self.config.get_hosts().iter().enumerate() {
            f.write_str(if index == 0 { "" } else { "," })?;
            match host {
                Host::Tcp(name) if name.contains(':') => write!(f, "[{name}]")?,
                Host::Tcp(name) => f.write_str(name)?,
                Host::Unix(folder) => folder.display().fmt(f)?,
            }
            if let Some(port) = ports.get(index).or(ports.first()) {
                write!(f, ":{port}")?;
            }
        }
        write!(f, "/{}", self.config.get_dbname().unwrap_or_default())
    }
}

impl fmt::Debug for PostgresUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_spelling_of_a_url_shows_its_password() {
        for (url, accepted) in [
            ("postgres://auc:hunter2@db.invalid/net", true),
            ("postgresql://db.invalid/net?user=auc&password=hunter2", true),
            ("postgres://auc:a%40hunter2@db.invalid/net", true),
            ("postgres://auc:a@hunter2@db.invalid/net", false),
            ("postgres://db.invalid:5432/net?password=a@hunter2", false),
            ("postgres://db.invalid/net?password=a&hunter2=b", false),
            ("postgres://auc:hunter2", false),
            ("mysql://auc:hunter2@db.invalid/net", false),
            ("host=db.invalid password=hunter2", false),
        ] {
            let parsed = Database::postgres(url);
            assert_eq!(parsed.is_ok(), accepted, "{url}");
            assert!(!format!("{parsed:?}").contains("hunter2"), "{parsed:?}");
        }
    }

    #[test]
    fn only_this_machine_is_spoken_to_in_the_clear_unasked() {
        for (url, mode) in [
            ("postgres://db.invalid/net", SslMode::Require),
            ("postgres://db.invalid/net?sslmode=prefer", SslMode::Require),
            ("postgres://localhost,db.invalid/net", SslMode::Require),
            ("postgres://localhost/net?hostaddr=192.0.2.1", SslMode::Require),
            ("postgres://localhost/net?sslrootcert=/ca.pem", SslMode::Require),
            ("postgres://localhost/net?sslmode=verify-full", SslMode::Require),
            ("postgres://db.invalid/net?sslmode=disable", SslMode::Disable),
            ("postgres://[::1]:5433/net", SslMode::Disable),
            ("postgres:///net?host=/run/postgresql", SslMode::Disable),
        ] {
            assert_eq!(PostgresUrl::parse(url).unwrap().config.get_ssl_mode(), mode, "{url}");
        }
    }
}
