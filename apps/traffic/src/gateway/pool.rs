//! The addresses that a gateway gives out.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use ipnet::IpNet;

use crate::ip;

/// One range of IPv4 addresses, one of IPv6 addresses, or one of each. A phone has the same *host
/// number* in both. The gateway's is 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pool {
    /// IPv4 first.
    ranges: Vec<IpNet>,
    last_host: u16,
}

/// Why ranges make no pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PoolError {
    /// There is none, or there are two of one family.
    #[error("give one range of IPv4 addresses, one of IPv6 addresses, or one of each")]
    Families,
    /// A range has fewer than four addresses.
    #[error("{0} has no address left for a phone")]
    TooSmall(IpNet),
    /// The kernel would not route a range to phones.
    #[error(
        "{0} holds addresses that phones cannot use; take a private range, such as 10.45.0.0/24"
    )]
    Reserved(IpNet),
}

impl Pool {
    /// Only the first 65,536 addresses of a range are used.
    ///
    /// # Errors
    ///
    /// See [`PoolError`].
    pub fn new(ranges: &[IpNet]) -> Result<Self, PoolError> {
        let mut ranges: Vec<_> = ranges.iter().map(IpNet::trunc).collect();
        ranges.sort();
        if !matches!(ranges[..], [_] | [IpNet::V4(_), IpNet::V6(_)]) {
            return Err(PoolError::Families);
        }
        let mut last_host = u16::MAX;
        for range in &ranges {
            let bits = range.max_prefix_len() - range.prefix_len();
            if bits < 2 {
                return Err(PoolError::TooSmall(*range));
            } else if is_reserved(range.network()) {
                return Err(PoolError::Reserved(*range));
            }
            // The last address of an IPv4 range is its broadcast address.
            last_host = last_host.min((u16::MAX >> 16_u8.saturating_sub(bits)) - 1);
        }
        Ok(Self { ranges, last_host })
    }

    /// The host numbers that phones can have.
    pub(crate) fn hosts(&self) -> RangeInclusive<u16> {
        2..=self.last_host
    }

    /// The addresses of a host, each with the length of its range's prefix.
    pub fn addresses(&self, host: u16) -> Vec<IpNet> {
        let address = |range: &IpNet| IpNet::new(ip::host(range, host), range.prefix_len()).ok();
        self.ranges.iter().filter_map(address).collect()
    }

    /// The host number of an address in the pool.
    pub(crate) fn host_of(&self, address: IpAddr) -> Option<u16> {
        let host = match address {
            IpAddr::V4(address) => address.to_bits() as u16,
            IpAddr::V6(address) => address.to_bits() as u16,
        };
        self.ranges.iter().find_map(|range| {
            let bits = range.max_prefix_len() - range.prefix_len();
            let host = host & (u16::MAX >> 16_u8.saturating_sub(bits));
            (ip::host(range, host) == address).then_some(host)
        })
    }
}

fn is_reserved(network: IpAddr) -> bool {
    let is_link_local = match network {
        IpAddr::V4(network) => network.is_link_local(),
        IpAddr::V6(network) => network.is_unicast_link_local(),
    };
    is_link_local || network.is_unspecified() || network.is_loopback() || network.is_multicast()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pool(ranges: &str) -> Result<Pool, PoolError> {
        Pool::new(&ranges.split_whitespace().map(|it| it.parse().unwrap()).collect::<Vec<_>>())
    }

    #[test]
    fn hosts_are_numbered_alike_in_both_families() {
        let pool = pool("fd45::/64 10.45.7.9/24").unwrap();
        assert_eq!(pool.hosts(), 2..=254);
        assert_eq!(format!("{:?}", pool.addresses(254)), "[10.45.7.254/24, fd45::fe/64]");
        let host = |address: &str| pool.host_of(address.parse().unwrap());
        assert_eq!(["10.45.7.3", "fd45::3"].map(host), [Some(3); 2]);
        let outside = ["10.45.8.3", "fd45::1:3", "fd46::3", "::ffff:10.45.7.3"];
        assert_eq!(outside.map(host), [None; 4]);
    }

    #[test]
    fn a_pool_is_as_large_as_its_smaller_range_and_its_limit() {
        assert_eq!(pool("10.0.0.0/8").unwrap().hosts(), 2..=65_534);
        assert_eq!(pool("10.0.0.0/8 fd45::/126").unwrap().hosts(), 2..=2);
        for bad in ["", "10.0.0.0/31", "10.0.0.0/24 10.1.0.0/24", "0.0.0.0/0", "fe80::/64"] {
            assert!(pool(bad).is_err(), "{bad}");
        }
    }
}
