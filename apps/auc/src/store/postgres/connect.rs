//! Finding the one host of a URL that takes writes.

use std::net::{IpAddr, ToSocketAddrs};

use rand_core::Rng;
use tokio::runtime::Runtime;
use tokio::time::timeout;
use tokio_postgres::config::{ChannelBinding, SslMode, SslNegotiation, TargetSessionAttrs};
use tokio_postgres::{Client, Config, NoTls};
use tokio_postgres_rustls::MakeRustlsConnect;
use unihand_daemon::os_rng;

use super::url::{Host, Settings};
use super::{PATIENCE, describe, tls};

/// Tries each address of each host. The error says what was wrong with every one.
pub(super) fn first_writable(runtime: &Runtime, settings: &Settings) -> Result<Client, String> {
    let mut hosts: Vec<_> = settings.hosts.iter().collect();
    if settings.shuffle_hosts {
        hosts.sort_by_cached_key(|_| os_rng().next_u64());
    }
    let mut failures = Vec::new();
    for host in hosts {
        let addresses = addresses(host).unwrap_or_else(|cause| {
            failures.push((host.to_string(), cause));
            Vec::new()
        });
        for address in addresses {
            let cause = match runtime.block_on(attempt(settings, host, address)) {
                Ok(client) => return Ok(client),
                Err(cause) => cause,
            };
            let looked_up = address.filter(|address| host.name.parse() != Ok(*address));
            let at = looked_up.map(|address| format!(" at {address}")).unwrap_or_default();
            failures.push((format!("{host}{at}"), cause));
        }
    }
    if let [(_, cause)] = &failures[..] {
        return Err(cause.clone());
    }
    let failures = failures.iter().map(|(host, cause)| format!("{host}: {cause}"));
    Err(failures.collect::<Vec<_>>().join("; "))
}

/// `None` stands for a socket.
fn addresses(host: &Host) -> Result<Vec<Option<IpAddr>>, String> {
    if host.is_socket() || host.address.is_some() {
        return Ok(vec![host.address]);
    }
    let found = (&*host.name, host.port).to_socket_addrs().map_err(|error| error.to_string())?;
    Ok(found.map(|address| Some(address.ip())).collect())
}

/// The driver's own time limit ends once TCP has connected, so a host that then hangs would hold it.
async fn attempt(
    settings: &Settings,
    host: &Host,
    address: Option<IpAddr>,
) -> Result<Client, String> {
    let mut config = config(settings);
    config.host(&host.name).port(host.port);
    if let Some(address) = address {
        config.hostaddr(address);
    }
    let tls = settings.tls.as_ref().filter(|_| !host.is_socket());
    let direct = tls.is_some_and(|tls| tls.direct);
    if direct {
        config.ssl_negotiation(SslNegotiation::Direct);
    }
    let limit = settings.connect_timeout.unwrap_or(PATIENCE);
    match timeout(limit, log_in(config, tls.map(tls::connector).transpose()?)).await {
        Ok(Ok(client)) => Ok(client),
        Ok(Err(error)) if direct && tls::was_hung_up_on(&error) => Err(format!(
            "{}; `sslnegotiation=direct` needs PostgreSQL 17 or later, with TLS on",
            describe(&error)
        )),
        Ok(Err(error)) => Err(describe(&error)),
        Err(_) => Err(format!("no answer in {limit:?}")),
    }
}

async fn log_in(
    mut config: Config,
    tls: Option<MakeRustlsConnect>,
) -> Result<Client, tokio_postgres::Error> {
    if let Some(tls) = tls {
        let (client, connection) = config.ssl_mode(SslMode::Require).connect(tls).await?;
        tokio::spawn(connection);
        Ok(client)
    } else {
        let (client, connection) = config.ssl_mode(SslMode::Disable).connect(NoTls).await?;
        tokio::spawn(connection);
        Ok(client)
    }
}

/// What is the same for every host.
fn config(settings: &Settings) -> Config {
    let Settings { user, password, database, options, application, tcp, .. } = settings;
    let mut config = Config::new();
    config.application_name(application).target_session_attrs(TargetSessionAttrs::ReadWrite);
    config.keepalives(tcp.keepalives).channel_binding(match settings.channel_binding {
        None => ChannelBinding::Prefer,
        Some(true) => ChannelBinding::Require,
        Some(false) => ChannelBinding::Disable,
    });
    match password {
        Some(password) => Some(config.password(password.as_slice())),
        None => std::env::var("PGPASSWORD").ok().map(|password| config.password(password)),
    };
    user.as_ref().map(|user| config.user(user));
    database.as_ref().map(|database| config.dbname(database));
    options.as_ref().map(|options| config.options(options));
    tcp.idle.map(|idle| config.keepalives_idle(idle));
    tcp.interval.map(|interval| config.keepalives_interval(interval));
    tcp.count.map(|count| config.keepalives_retries(count));
    tcp.user_timeout.map(|limit| config.tcp_user_timeout(limit));
    config
}
