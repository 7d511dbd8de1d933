//! What the ends of a QUIC connection say on their streams, to authenticate and to settle addresses.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;
use zeroize::Zeroizing;

/// Room for a voucher of the suite with the largest keys, twice over.
pub(crate) const MAX_LEN: usize = 32 << 10;

/// One message. It has no `Debug`, since a claim holds a secret.
#[derive(Clone, PartialEq, Eq)]
pub enum Message {
    /// A phone asks for the gateway's voucher.
    Hello,
    /// A cell or the gateway proves its certificate.
    Voucher(Vec<u8>),
    /// A phone asks for its addresses.
    Claim {
        /// The secret by which it owns them.
        secret: Zeroizing<[u8; 32]>,
        /// What the AuC needs to check the claim, or nothing.
        proof: Vec<u8>,
    },
    /// The gateway's answer to a claim: an address for each range of its pool, IPv4 first, with the
    /// length of the range's prefix.
    Lease(Vec<IpNet>),
}

impl Message {
    /// The message, without the length that precedes it on a stream.
    pub fn encode(&self) -> Zeroizing<Vec<u8>> {
        Zeroizing::new(match self {
            Self::Hello => vec![1],
            Self::Voucher(voucher) => [&[2], &voucher[..]].concat(),
            Self::Claim { secret, proof } => [&[3], &secret[..], proof].concat(),
            Self::Lease(addresses) => {
                let mut bytes = vec![4];
                for address in addresses {
                    match address.addr() {
                        IpAddr::V4(ip) => bytes.extend([4].iter().chain(&ip.octets())),
                        IpAddr::V6(ip) => bytes.extend([6].iter().chain(&ip.octets())),
                    }
                    bytes.push(address.prefix_len());
                }
                bytes
            }
        })
    }

    /// Reads what [`encode`](Self::encode) wrote, and nothing else.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [1] => Some(Self::Hello),
            [2, voucher @ ..] => Some(Self::Voucher(voucher.to_vec())),
            [3, rest @ ..] => {
                let (secret, proof) = rest.split_first_chunk()?;
                Some(Self::Claim { secret: (*secret).into(), proof: proof.to_vec() })
            }
            [4, rest @ ..] if !rest.is_empty() => {
                let mut rest = rest;
                let v4 = take_address::<Ipv4Addr, 4>(4, &mut rest);
                let v6 = take_address::<Ipv6Addr, 16>(6, &mut rest);
                let addresses = v4.into_iter().chain(v6).collect();
                rest.is_empty().then_some(Self::Lease(addresses))
            }
            _ => None,
        }
    }
}

/// Leaves `bytes` as they are unless they start with a good address of this `family`.
fn take_address<A: From<[u8; N]> + Into<IpAddr>, const N: usize>(
    family: u8,
    bytes: &mut &[u8],
) -> Option<IpNet> {
    let (octets, rest) = bytes.strip_prefix(&[family])?.split_first_chunk()?;
    let (prefix, rest) = rest.split_first()?;
    let address = IpNet::new(A::from(*octets).into(), *prefix).ok()?;
    *bytes = rest;
    Some(address)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lease_has_one_encoding() {
        let addresses = ["10.45.0.2/24", "fd45::2/64"].map(|text| text.parse().unwrap()).to_vec();
        let lease = Message::Lease(addresses);
        let bytes = lease.encode();
        assert!(Message::decode(&bytes) == Some(lease));
        let valid = (0..bytes.len()).filter(|len| Message::decode(&bytes[..*len]).is_some());
        assert_eq!(valid.collect::<Vec<_>>(), [7], "only the IPv4 address may stand alone");
        assert!(Message::decode(&[&bytes[..], &[0]].concat()).is_none());
        assert!(Message::decode(&[4, 4, 10, 45, 0, 2, 33]).is_none());
    }
}
