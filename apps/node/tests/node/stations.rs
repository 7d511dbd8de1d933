//! The Wi-Fi stations that an earlier gNB has left on the air.

use std::fs;

use tokio::net::UdpSocket;
use tokio::time::timeout;
use unihand_daemon::file::{self, Format};
use unihand_node::gnb::{self, RadiusOptions};

use crate::SUITE;
use crate::network::{Network, PATIENCE, options};

#[tokio::test]
async fn a_cell_that_cannot_serve_goes_on_disconnecting_them() {
    let network = Network::new();
    let (folder, secret) = (network.gnb_folder(1), network.root.path().join("secret"));
    fs::write(&secret, "sixteen bytes or more").unwrap();
    let access_point = UdpSocket::bind("127.0.0.1:0").await.unwrap();
    let address = access_point.local_addr().unwrap().to_string();
    let list = [&[0, address.len() as u8], address.as_bytes(), b"\x1f\x1102-00-00-00-00-01"];
    let list = Format::new("stations", 1, 1 << 10).encode(&[&list.concat()]);
    file::replace(&folder.join("stations"), list.expose()).unwrap();

    // Without an AuC it gets no certificate.
    let mut options = options(&[]);
    options.radius = Some(RadiusOptions::new(options.listen, secret));
    let five_requests = async {
        // The fifth is due after 3.75 s, and a starting cell waits only for 2 s.
        for _ in 0..5 {
            let mut request = [0; 100];
            timeout(PATIENCE, access_point.recv(&mut request)).await.unwrap().unwrap();
            assert!(request.windows(17).any(|it| it == b"02-00-00-00-00-01"));
        }
    };
    let report = |event| panic!("{event:?}");
    gnb::serve(&folder, &[SUITE], options, report, five_requests).await.unwrap();
}
