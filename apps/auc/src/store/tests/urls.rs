//! What URLs mean. Nothing here connects.

use std::time::Duration;

use crate::store::Database;
use crate::store::postgres::url::Settings;

fn parse(rest: &str) -> Result<Settings, String> {
    Settings::parse(&format!("postgres://{rest}"))
}

#[test]
fn no_spelling_of_a_url_shows_its_password() {
    for (url, accepted) in [
        ("postgres://auc:hunter2@db.invalid/net", true),
        ("postgresql://db.invalid/net?user=auc&password=hunter2", true),
        ("postgres://auc:a%40hunter2@db.invalid/net", true),
        ("postgres://db.invalid:5432/net?password=a@hunter2", true),
        ("postgres://auc:a@hunter2@db.invalid/net", false),
        ("postgres://auc:1/hunter2@db.invalid/net", false),
        ("postgres://auc:1?hunter2=a@db.invalid/net", false),
        ("postgres://auc:1/a?hunter2=a@db.invalid/net", false),
        ("postgres://db.invalid/net?password=a&hunter2=b", false),
        ("postgres://db.invalid/net?pasword=hunter2", false),
        ("postgres://db.invalid/net?password:hunter2=", false),
        ("postgres://db.invalid/net?hunter2", false),
        ("postgres://db.invalid/net?sslmode=hunter2", false),
        ("postgres://db.invalid/net?host=a;password=hunter2", false),
        ("postgres://db.invalid/net&password=hunter2", false),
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
    for (url, tls) in [
        ("db.invalid/net", true),
        ("db.invalid/net?sslmode=prefer", true),
        ("localhost,db.invalid/net", true),
        ("localhost/net?host=db.invalid", true),
        ("localhost/net?hostaddr=192.0.2.1", true),
        ("/net?host=/run/postgresql&hostaddr=192.0.2.1", true),
        ("localhost/net?sslrootcert=/ca.pem", true),
        ("localhost/net?sslmode=verify-full", true),
        ("localhost/net?ssl=true", true),
        ("localhost/net?channel_binding=require", true),
        ("localhost/net?sslnegotiation=direct", true),
        ("db.invalid/net?sslmode=disable", false),
        ("[::1]:5433/net", false),
        ("/net?host=/run/postgresql", false),
    ] {
        assert_eq!(parse(url).unwrap().tls.is_some(), tls, "{url}");
    }
}

#[test]
fn options_replace_the_parts_before_them() {
    for (url, place) in [
        ("a/net?port=7", "a:7/net"),
        ("a:1,b:2/net?port=7", "a:7,b:7/net"),
        ("a,[::1]:2/net", "a:5432,[::1]:2/net"),
        ("a,b/net?host=c", "c:5432/net"),
        ("z:7/net?host=a,b", "a:7,b:7/net"),
        ("/net?host=a%2Cb&port=,2&", "a:5432,b:2/net"),
        ("localhost/net?host=/run/db", "/run/db:5432/net"),
        ("%2Frun%2Fdb:7?dbname=one&dbname=two", "/run/db:7/two"),
        ("?hostaddr=192.0.2.1", "192.0.2.1:5432/"),
    ] {
        assert_eq!(parse(url).unwrap().to_string(), format!("postgres://{place}"), "{url}");
    }
    let url = "a:100%@db/net?user=me@here&tcp_user_timeout=1500&keepalives_count=3";
    let Settings { user, password, tcp, .. } = parse(url).unwrap();
    assert_eq!((&*user.unwrap(), &password.unwrap()[..]), ("me@here", &b"100%"[..]));
    assert_eq!((tcp.user_timeout, tcp.count), (Some(Duration::from_millis(1500)), Some(3)));
}

#[test]
fn what_is_not_taken_is_refused_by_name() {
    for (options, words) in [
        ("sslcert=/a", "`sslcert` is not supported"),
        ("password=a&passfile=/a", "`passfile` is not supported"),
        ("pool_size=3", "`pool_size` is unknown"),
        ("sslmode", "`sslmode` has no value"),
        ("target_session_attrs=standby", "`target_session_attrs` must be `read-write` or"),
        ("gssencmode=require", "`gssencmode` must be"),
        ("connect_timeout=5s", "`connect_timeout` must be a whole number"),
        ("port=0", "`port` must be a number from 1"),
        ("port=1,2", "one for each host"),
        ("hostaddr=::1,::2", "one address for each host"),
        ("host=a,", "a host is missing"),
        ("user=a%00", "`user` must not hold %00"),
        ("sslmode=disable&sslnegotiation=direct", "`sslnegotiation=direct` cannot"),
        ("sslrootcert=ca.pem", "absolute path"),
        ("ssl_min_protocol_version=TLSv1.3&ssl_max_protocol_version=TLSv1.2", "is above"),
    ] {
        let said = parse(&format!("db/net?{options}")).map(drop).unwrap_err();
        assert!(said.contains(words), "{options}: {said}");
    }
}
