//! The reader of a database's URL. An input is what follows `postgres://`.

#![no_main]

use libfuzzer_sys::fuzz_target;
use unihand_fuzz::offer_seeds;

// Depending on the daemon would build SQLite and a TLS library for this one file.
#[path = "../../apps/auc/src/store/postgres/url.rs"]
#[expect(dead_code, reason = "most settings are read only to connect")]
mod url;

const MARK: &str = "QzQzQzQz";

fuzz_target!(init: offer_seeds(seeds), |input: &[u8]| {
    let Ok(rest) = str::from_utf8(input) else { return };
    shown(rest);
    // Whatever surrounds a password, it is not shown.
    if !rest.contains('Q') && !rest.contains('%') {
        for url in [format!("auc:{MARK}@{rest}"), format!("{rest}&password={MARK}")] {
            assert!(!shown(&url).contains(MARK), "{url}");
        }
    }
});

fn shown(rest: &str) -> String {
    url::Settings::parse(&format!("postgres://{rest}")).map_or_else(
        |complaint| complaint,
        |settings| {
            assert!(!settings.hosts.is_empty() && settings.hosts.iter().all(|host| host.port > 0));
            settings.to_string()
        },
    )
}

fn seeds() -> Vec<Vec<u8>> {
    let urls = [
        "auc:a%40b@db:5433,[::1]/net?sslmode=verify-full&sslrootcert=/ca.pem",
        "/net?host=/run/db,b&port=1,2&hostaddr=,192.0.2.1&user=me@here",
        "db?connect_timeout=3&keepalives_idle=9&sslnegotiation=direct&ssl=true&sslcert=a",
    ];
    urls.map(Vec::from).into()
}
