use std::fmt::Write;
use std::net::SocketAddr;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use unihand_node::metrics::{Endpoint, Health};

async fn ask(address: SocketAddr, request: &str) -> String {
    let (mut stream, mut response) = (TcpStream::connect(address).await.unwrap(), String::new());
    stream.write_all(request.as_bytes()).await.unwrap();
    stream.read_to_string(&mut response).await.unwrap();
    response
}

pub(crate) async fn get(address: SocketAddr, path: &str) -> String {
    ask(address, &format!("GET {path} HTTP/1.1\r\nhost: x\r\n\r\n")).await
}

async fn serve(health: Health) -> Endpoint {
    let series = |page: &mut String| writeln!(page, "test_sessions 7");
    Endpoint::start(([127, 0, 0, 1], 0).into(), "test", series, health).await.unwrap()
}

#[tokio::test]
async fn metrics_and_health_are_served() {
    let health = Health::default();
    let endpoint = serve(health.clone()).await;
    let address = endpoint.address();
    let page = get(address, "/metrics?x=1").await;
    assert!(page.contains("\ntest_sessions 7\n"), "{page}");
    assert!(page.ends_with("\ntest_log_lines_dropped_total 0\n# EOF\n"), "{page}");
    let page = get(address, "/health").await;
    assert!(page.starts_with("HTTP/1.1 503 ") && page.ends_with("\r\n\r\nstarting\n"), "{page}");
    health.set(Ok(()));
    assert!(get(address, "/health").await.starts_with("HTTP/1.1 200 "));
    assert!(get(address, "/").await.starts_with("HTTP/1.1 404 "));
    assert!(ask(address, "\x16\x03\x01").await.starts_with("HTTP/1.1 400 "));
    let endless = format!("{:a<8192}", "GET /");
    assert!(ask(address, &endless).await.starts_with("HTTP/1.1 400 "));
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
