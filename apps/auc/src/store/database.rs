//! Which database an AuC uses.

use std::fmt;

use zeroize::Zeroizing;

use super::postgres::url::Settings;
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
    /// If `url` is not of that form. The error quotes nothing but an option's name.
    pub fn postgres(url: &str) -> Result<Self> {
        let settings = Settings::parse(url).map_err(Error::DatabaseUrl)?.into();
        Ok(Self::Postgres(PostgresUrl { text: url.to_owned().into(), settings }))
    }
}

/// A checked URL. `Display` and `Debug` show only the hosts and the database's name.
#[derive(Clone)]
pub struct PostgresUrl {
    text: Zeroizing<String>,
    settings: Box<Settings>,
}

impl PostgresUrl {
    /// The whole URL, with the password.
    pub(crate) fn expose(&self) -> &str {
        &self.text
    }

    pub(super) fn settings(&self) -> &Settings {
        &self.settings
    }
}

impl fmt::Display for PostgresUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.settings.fmt(f)
    }
}

impl fmt::Debug for PostgresUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
