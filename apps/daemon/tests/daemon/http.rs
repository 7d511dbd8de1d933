use std::net::SocketAddr;

use prometheus_client::registry::Registry;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use unihand_daemon::metrics::{Endpoint, Health};

async fn ask(address: SocketAddr, request: &str) -> String {
    let (mut stream, mut response) = (TcpStream::connect(address).await.unwrap(), String::new());
    stream.write_all(request.as_bytes()).await.unwrap();
    stream.read_to_string(&mut response).await.unwrap();
    response
}

async fn get(address: SocketAddr, path: &str) -> String {
    ask(address, &format!("GET {path} HTTP/1.1\r\nhost: x\r\n\r\n")).await
}

async fn serve(health: Health) -> Endpoint {
    Endpoint::start(([127, 0, 0, 1], 0).into(), Registry::with_prefix("test"), health)
        .await
        .unwrap()
}

#[tokio::test]
async fn metrics_and_health_are_served() {
    let health = Health::default();
    let endpoint = serve(health.clone()).await;
    let address = endpoint.address();
    let page = get(address, "/metrics?x=1").await;
    assert!(page.ends_with("\ntest_log_lines_dropped_total 0\n"), "{page}");
    let page = get(address, "/health").await;
    assert!(page.starts_with("HTTP/1.1 503 ") && page.ends_with("\r\n\r\nstarting\n"), "{page}");
    health.set(Ok(()));
    assert!(get(address, "/health").await.starts_with("HTTP/1.1 200 "));
    assert!(get(address, "/").await.starts_with("HTTP/1.1 404 "));
    assert!(ask(address, "\x16\x03\x01").await.starts_with("HTTP/1.1 400 "));
    let endless = format!("{:a<8192}", "GET /");
    assert!(ask(address, &endless).await.starts_with("HTTP/1.1 431 "));
}

#[tokio::test]
async fn the_format_of_the_metrics_follows_accept() {
    let endpoint = serve(Health::default()).await;
    let prometheus = "application/openmetrics-text;version=1.0.0;escaping=allow-utf-8;q=0.5,\
                      text/plain;version=0.0.4;q=0.3,*/*;q=0.2";
    for (accept, open_metrics) in [
        (prometheus, true),
        ("Application/OpenMetrics-Text", true),
        ("application/openmetrics-text; q=0.5, text/plain; q=0.1, */*", true),
        ("application/openmetrics-text; q=0.5, text/*", false),
        ("application/openmetrics-text; q=0", false),
        ("text/plain; version=0.0.4", false),
        ("*/*", false),
        (";,\"", false),
    ] {
        let request = format!("GET /metrics HTTP/1.1\r\nhost: x\r\naccept: {accept}\r\n\r\n");
        let page = ask(endpoint.address(), &request).await;
        let kind = if open_metrics { "application/openmetrics-text" } else { "text/plain" };
        assert!(page.contains(&format!("content-type: {kind}; version=")), "{accept}: {page}");
        assert_eq!(page.ends_with("# EOF\n"), open_metrics, "{accept}: {page}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_client_that_never_finishes_its_request_is_hung_up_on() {
    let endpoint = serve(Health::default()).await;
    let mut client = TcpStream::connect(endpoint.address()).await.unwrap();
    client.write_all(b"GET /metrics HTTP/1.1\r\n").await.unwrap();
    // The paused clock may run out before the server has read, and then the close is a reset.
    assert!(client.read_u8().await.is_err());
}

#[tokio::test]
async fn idle_clients_make_room_for_a_scraper() {
    let endpoint = serve(Health::default()).await;
    let address = endpoint.address();
    let mut idle = Vec::new();
    for _ in 0..100 {
        idle.push(TcpStream::connect(address).await.unwrap());
    }
    assert!(get(address, "/metrics").await.starts_with("HTTP/1.1 200 "));

    let mut answered = Vec::new();
    for mut client in idle {
        client.write_all(b"GET /health HTTP/1.1\r\n\r\n").await.ok();
        answered.push(client.read_u8().await.is_ok());
    }
    assert_eq!(answered, [[false; 37].as_slice(), &[true; 63]].concat());
}
