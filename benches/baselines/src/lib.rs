//! What UniHand is measured against: mutual TLS 1.3 and 5G-AKA.
//!
//! Both are real exchanges, run in memory on the calling thread. They exist to be timed, and are
//! not for protecting anything.
//!
//! ```
//! use std::{collections::HashMap, time::{Duration, Instant}};
//! use unihand_baselines::{Party, aka, tls};
//!
//! let mut spent = HashMap::<Party, Duration>::new();
//! let mut meter = |party: Party, work: &mut dyn FnMut()| {
//!     let start = Instant::now();
//!     work();
//!     *spent.entry(party).or_default() += start.elapsed();
//! };
//!
//! let traffic = tls::MutualTls::new()?.run(&mut meter)?;
//! println!("{} bytes up, {} down", traffic.up, traffic.down);
//!
//! let mut network = aka::Network::new(aka::Profile::A)?;
//! network.attach(&mut meter)?;
//! network.xn_handover(&mut meter)?;
//! network.n2_handover(&mut meter)?;
//! # Ok::<(), unihand_baselines::Error>(())
//! ```
//!
//! # Method
//!
//! This crate keeps no clock. It hands each slice of a party's work to the caller's [`Meter`]:
//! ephemeral keys, connection set-up and tear-down included. Long-term keys, certificates and
//! configurations are made once, by the constructors, and are not metered. Where there is a
//! choice, it is made in the baseline's favour.
//!
//! ## Mutual TLS
//!
//! A full TLS 1.3 handshake by rustls on aws-lc-rs, offering only X25519, Ed25519 and
//! `TLS_AES_128_GCM_SHA256`. Each end sends one minimal certificate and verifies the other's
//! against a CA that it already holds. There are no tickets, resumption, SNI, CA hints, logging,
//! revocation checks, application data or closing alerts. The bytes are whole TLS records, with
//! nothing for TCP or IP. They include the session ID and `ChangeCipherSpec` records that rustls
//! always sends for the sake of middleboxes (38 bytes each way).
//!
//! ## 5G-AKA
//!
//! The cryptography of TS 33.501 between a UE, gNBs, an AMF with its SEAF, and a home network
//! (AUSF and UDM as one party). No conformance to any 3GPP specification is claimed.
//!
//! - **Attach:** a fresh SUCI (Annex C.3), MILENAGE (TS 35.206), the sequence number check with
//!   resynchronisation, RES\* and HXRES\*, and the keys from K_AUSF down to the NAS, RRC and
//!   user-plane keys (Annex A). The USIM keeps one counter, not the array of TS 33.102 Annex C.
//! - **Handover:** K_NG-RAN\*, the NH chain and the new RRC and user-plane keys (clause 6.9.2),
//!   over Xn with a path switch or over N2 under one AMF.
//! - **Left out:** message encoding, the MACs and ciphering of NAS and RRC messages (so the
//!   security mode commands too), IPsec and TLS between network nodes, and the subscriber database.
//!   Times and bytes are therefore lower bounds. In place of the MACs, each run ends with an
//!   unmetered check that both ends hold the same keys.
//! - **Bytes** are the authentication and key-agreement fields that cross the radio link, and
//!   nothing else. [`aka::facts`] lists them, with the messages that touch the core and the
//!   properties that 5G-AKA lacks.
//!
//! Curve operations are aws-lc-rs's, as for TLS; AES and HMAC are RustCrypto's.
//!
//! The tests check MILENAGE against TS 35.207 and TS 35.208, both SUCI profiles against TS 33.501
//! Annex C.4, and the chain from K to K_gNB against Open5GS's published captures, which are not
//! official vectors. The algorithm keys, NH and K_NG-RAN\* are checked against no published
//! vector, only against values computed separately from the text of Annex A.8, A.10 and A.11
//! (with the algorithm type distinguishers as srsRAN and OpenAirInterface list them). The AMF
//! steps its NH chain as Open5GS's does.

pub mod aka;
mod error;
mod meter;
mod party;
pub mod tls;

pub use error::Error;
pub use meter::{Meter, Traffic};
pub use party::Party;
