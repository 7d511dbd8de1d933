//! Reading a connection URL as libpq does. No complaint quotes what could be part of a password.
//!
//! The fuzzer compiles this file alone, so it uses nothing else of this crate.

use std::collections::BTreeMap;
use std::fmt;
use std::net::IpAddr;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use zeroize::Zeroizing;

const DEFAULT_PORT: u16 = 5432;
const DEFAULT_TIMEOUT: i32 = 5;
const ESCAPE: &str = "in a password or option, write @ as %40, / as %2F, ? as %3F and & as %26";

const TAKEN: &str = "application_name channel_binding client_encoding connect_timeout dbname \
    fallback_application_name gssencmode host hostaddr keepalives keepalives_count keepalives_idle \
    keepalives_interval keepalives_retries load_balance_hosts options password port ssl \
    ssl_max_protocol_version ssl_min_protocol_version sslcompression sslmode sslnegotiation \
    sslrootcert sslsni target_session_attrs tcp_user_timeout user";
/// libpq's other options, whose names are safe to show wherever they stand.
const NOT_TAKEN: &str = "gssdelegation gsslib krbsrvname max_protocol_version \
    min_protocol_version oauth_client_id oauth_client_secret oauth_issuer oauth_scope passfile \
    replication require_auth requirepeer requiressl scram_client_key scram_server_key service \
    sslcert sslcertmode sslcrl sslcrldir sslkey sslkeylogfile sslpassword";

type Parsed<T> = Result<T, String>;

/// What a URL says. `Display` shows only the hosts and the database's name.
#[derive(Clone)]
pub(crate) struct Settings {
    /// At least one.
    pub(crate) hosts: Vec<Host>,
    pub(crate) shuffle_hosts: bool,
    pub(crate) user: Option<String>,
    pub(crate) password: Option<Zeroizing<Vec<u8>>>,
    pub(crate) database: Option<String>,
    pub(crate) options: Option<String>,
    pub(crate) application: String,
    /// How long each address has to be ready for statements. `None` if the URL lifts the limit.
    pub(crate) connect_timeout: Option<Duration>,
    pub(crate) tcp: Tcp,
    /// The TLS settings, which hold for every host but a socket.
    pub(crate) tls: Option<Tls>,
    /// Whether a login must be bound to the TLS session, must not be, or (`None`) may be.
    pub(crate) channel_binding: Option<bool>,
}

#[derive(Clone)]
pub(crate) struct Host {
    /// A name or address, which the certificate must have, or else a socket's folder.
    pub(crate) name: String,
    /// Stands in for looking the name up.
    pub(crate) address: Option<IpAddr>,
    pub(crate) port: u16,
}

/// `None` leaves the system's value.
#[derive(Clone)]
pub(crate) struct Tcp {
    pub(crate) keepalives: bool,
    pub(crate) idle: Option<Duration>,
    pub(crate) interval: Option<Duration>,
    pub(crate) count: Option<u32>,
    pub(crate) user_timeout: Option<Duration>,
}

#[derive(Clone)]
pub(crate) struct Tls {
    /// `None` for the system's.
    pub(crate) roots: Option<PathBuf>,
    /// Starts the handshake without asking the server first.
    pub(crate) direct: bool,
    pub(crate) sends_name: bool,
    pub(crate) allows_1_2: bool,
    pub(crate) allows_1_3: bool,
}

impl Settings {
    pub(crate) fn parse(url: &str) -> Parsed<Self> {
        let given = Given::split(url)?;
        let hosts = given.hosts()?;
        // These two are shown, and a mistyped separator could leave a password in them.
        for name in ["host", "dbname"] {
            if given.text(name)?.is_some_and(|text| text.contains("password=")) {
                return Err(format!(
                    "`{name}` runs into an option; put ? before the first, & between"
                ));
            }
        }
        let channel_binding = given.choice("channel_binding", &["disable", "prefer", "require"])?;
        let channel_binding =
            channel_binding.filter(|it| *it != "prefer").map(|it| it == "require");
        // Whichever is asked for, only a writable host is used: a replica that read from a lagging
        // standby would vouch for a stale revocation log.
        given.choice("target_session_attrs", &["read-write", "primary", "any"])?;
        given.choice("gssencmode", &["disable", "prefer"])?;
        given.choice("client_encoding", &["UTF8", "utf8", "UTF-8", "utf-8", "auto"])?;
        given.choice("sslcompression", &["0"])?;

        let owned = |name| Ok::<_, String>(given.text(name)?.map(String::from));
        let application = owned("application_name")?.or(owned("fallback_application_name")?);
        let timeout = given.number("connect_timeout")?.unwrap_or(DEFAULT_TIMEOUT);
        let seconds = |count: u32| Duration::from_secs(count.into());
        Ok(Self {
            tls: given.tls(&hosts, channel_binding == Some(true))?,
            hosts,
            shuffle_hosts: given.choice("load_balance_hosts", &["disable", "random"])?
                == Some("random"),
            user: owned("user")?,
            password: given.0.get("password").cloned(),
            database: owned("dbname")?,
            options: owned("options")?,
            application: application.unwrap_or_else(|| "unihand-auc".into()),
            connect_timeout: positive(timeout).map(seconds),
            tcp: Tcp {
                keepalives: given.number("keepalives")? != Some(0),
                idle: given.positive("keepalives_idle")?.map(seconds),
                interval: given.positive("keepalives_interval")?.map(seconds),
                count: given
                    .positive("keepalives_count")?
                    .or(given.positive("keepalives_retries")?),
                user_timeout: given.positive("tcp_user_timeout")?.map(|ms| seconds(ms) / 1000),
            },
            channel_binding,
        })
    }
}

impl Host {
    pub(crate) fn is_socket(&self) -> bool {
        self.address.is_none() && self.name.starts_with('/')
    }

    fn is_local(&self) -> bool {
        match self.address.or(self.name.parse().ok()) {
            Some(address) => address.is_loopback(),
            None => self.is_socket() || self.name == "localhost",
        }
    }
}

/// The parts of a URL under libpq's names for them, decoded. None is empty.
#[derive(Default)]
struct Given(BTreeMap<&'static str, Zeroizing<Vec<u8>>>);

impl Given {
    fn split(url: &str) -> Parsed<Self> {
        let rest = url.strip_prefix("postgres://").or(url.strip_prefix("postgresql://"));
        let rest = rest.ok_or("it must start with postgres://")?;
        if rest.contains(char::is_control) {
            return Err("it must be one line, with no control characters".into());
        }
        let (base, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (login, place) = base.rsplit_once('@').unwrap_or(("", base));
        // Otherwise a piece of the password could be taken for a host or database, and be shown.
        if login.contains(['@', '/']) || query.contains('@') && !place.contains('/') {
            return Err(ESCAPE.into());
        }

        let mut given = Self::default();
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let (hosts, database) = place.split_once('/').unwrap_or((place, ""));
        let hosts: Vec<_> = hosts.split(',').map(host_and_port).collect::<Parsed<_>>()?;
        let (names, mut ports): (Vec<_>, Vec<_>) = hosts.into_iter().unzip();
        if ports.iter().all(|port| port.is_empty()) {
            ports.clear();
        }
        given.set("user", user)?;
        given.set("password", password)?;
        given.set("host", &names.join(","))?;
        given.set("port", &ports.join(","))?;
        given.set("dbname", database)?;

        // What looks like an option may be the middle or the end of a password.
        let mut discreet = query.contains('@');
        for (number, option) in (1..).zip(query.split('&').filter(|option| !option.is_empty())) {
            let (name, value) = option.split_once('=').unzip();
            let name = percent_decode_str(name.unwrap_or(option)).decode_utf8_lossy();
            let listed = |list: &'static str| list.split(' ').find(|known| *known == name);
            let plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
            match (listed(TAKEN), value) {
                (Some("ssl"), Some("true")) => given.set("sslmode", "require")?,
                (Some("ssl"), _) => return Err("`ssl` must be `true`; use `sslmode`".into()),
                (Some(name), Some(value)) => given.set(name, value)?,
                (Some(name), None) => return Err(format!("the option `{name}` has no value")),
                _ if listed(NOT_TAKEN).is_some() => {
                    return Err(format!("the option `{name}` is not supported"));
                }
                (None, Some(_)) if plain && !discreet => {
                    return Err(format!("the option `{name}` is unknown"));
                }
                _ => return Err(format!("option {number} after the ? is unknown; {ESCAPE}")),
            }
            discreet |= name == "password";
        }
        Ok(given)
    }

    /// A later value replaces an earlier, and an empty one asks for the default.
    fn set(&mut self, name: &'static str, encoded: &str) -> Parsed<()> {
        let mut value = Zeroizing::new(Vec::with_capacity(encoded.len()));
        value.extend(percent_decode_str(encoded));
        if value.contains(&0) {
            return Err(format!("`{name}` must not hold %00"));
        }
        if value.is_empty() {
            self.0.remove(name)
        } else {
            self.0.insert(name, value)
        };
        Ok(())
    }

    fn text(&self, name: &str) -> Parsed<Option<&str>> {
        let text = self.0.get(name).map(|value| str::from_utf8(value)).transpose();
        text.map_err(|_| format!("`{name}` is not UTF-8"))
    }

    fn choice(&self, name: &str, choices: &[&str]) -> Parsed<Option<&str>> {
        match self.text(name)? {
            Some(value) if !choices.contains(&value) => {
                Err(format!("`{name}` must be `{}`", choices.join("` or `")))
            }
            value => Ok(value),
        }
    }

    fn number(&self, name: &str) -> Parsed<Option<i32>> {
        let number = self.text(name)?.map(|text| text.trim().parse()).transpose();
        number.map_err(|_| format!("`{name}` must be a whole number"))
    }

    fn positive(&self, name: &str) -> Parsed<Option<u32>> {
        Ok(self.number(name)?.and_then(positive))
    }

    /// An empty item is `None`.
    fn list<T: FromStr>(&self, name: &str, wanted: &str) -> Parsed<Vec<Option<T>>> {
        let items = self.text(name)?.into_iter().flat_map(|list| list.split(','));
        let items = items.map(|item| (!item.is_empty()).then(|| item.parse()).transpose());
        items.collect::<Result<_, _>>().map_err(|_| format!("each `{name}` must be {wanted}"))
    }

    fn hosts(&self) -> Parsed<Vec<Host>> {
        let names = self.list::<String>("host", "text")?;
        let addresses = self.list::<IpAddr>("hostaddr", "an IP address")?;
        let ports = self.list::<NonZeroU16>("port", "a number from 1 to 65535")?;
        let count = names.len().max(addresses.len()).max(1);
        if ![0, count].contains(&names.len()) || ![0, count].contains(&addresses.len()) {
            return Err("`hostaddr` must have one address for each host".into());
        } else if ![0, 1, count].contains(&ports.len()) {
            return Err("`port` must have one port, or one for each host".into());
        }
        let host = |index: usize| {
            let address = addresses.get(index).copied().flatten();
            let name = names.get(index).cloned().flatten().or(address.map(|it| it.to_string()));
            let name = name.ok_or("a host is missing; give a socket's folder as ?host=/FOLDER")?;
            if name.starts_with('@') {
                return Err("a `host` in the abstract socket namespace is not supported".into());
            }
            let port = ports.get(index).or(ports.first()).copied().flatten();
            Ok(Host { name, address, port: port.map_or(DEFAULT_PORT, u16::from) })
        };
        (0..count).map(host).collect()
    }

    fn tls(&self, hosts: &[Host], binds_channel: bool) -> Parsed<Option<Tls>> {
        const VERSIONS: [&str; 4] = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];
        let modes = ["verify-full", "verify-ca", "require", "prefer", "allow", "disable"];
        let roots = self.text("sslrootcert")?;
        let oldest = self.choice("ssl_min_protocol_version", &VERSIONS)?;
        let newest = self.choice("ssl_max_protocol_version", &["TLSv1.2", "TLSv1.3"])?;
        let tls = Tls {
            roots: roots.filter(|roots| *roots != "system").map(PathBuf::from),
            direct: self.choice("sslnegotiation", &["postgres", "direct"])? == Some("direct"),
            sends_name: self.choice("sslsni", &["0", "1"])? != Some("0"),
            allows_1_2: oldest != Some("TLSv1.3"),
            allows_1_3: newest != Some("TLSv1.2"),
        };
        if tls.roots.as_ref().is_some_and(|file| file.is_relative()) {
            return Err("`sslrootcert` must be an absolute path, or `system`".into());
        } else if !tls.allows_1_2 && !tls.allows_1_3 {
            return Err("`ssl_min_protocol_version` is above `ssl_max_protocol_version`".into());
        }
        let wanted = match self.choice("sslmode", &modes)? {
            Some("disable") if tls.direct => {
                return Err("`sslnegotiation=direct` cannot go with `sslmode=disable`".into());
            }
            Some("disable") => false,
            None | Some("prefer" | "allow") => {
                roots.is_some() || tls.direct || binds_channel || !hosts.iter().all(Host::is_local)
            }
            Some(_) => true,
        };
        Ok(wanted.then_some(tls))
    }
}

fn host_and_port(text: &str) -> Parsed<(&str, &str)> {
    let Some(bracketed) = text.strip_prefix('[') else {
        return Ok(text.split_once(':').unwrap_or((text, "")));
    };
    let parts = bracketed.split_once("]:").or(bracketed.strip_suffix(']').map(|host| (host, "")));
    parts.ok_or_else(|| "an IPv6 host must be written [ADDRESS] or [ADDRESS]:PORT".into())
}

fn positive(number: i32) -> Option<u32> {
    number.try_into().ok().filter(|number| *number > 0)
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, port, .. } = self;
        if name.contains(':') { write!(f, "[{name}]:{port}") } else { write!(f, "{name}:{port}") }
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hosts: Vec<_> = self.hosts.iter().map(Host::to_string).collect();
        write!(f, "postgres://{}/{}", hosts.join(","), self.database.as_deref().unwrap_or_default())
    }
}
