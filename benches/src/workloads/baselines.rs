//! What a user would pick instead.

use anyhow::Result;
use unihand_baselines::aka::{Network, Profile};
use unihand_baselines::tls::MutualTls;
use unihand_baselines::{self as baselines, Party};

use super::Workload;
use crate::meter::{Meter, Role, Sent, Traffic};

/// The name of the mutual TLS 1.3 baseline.
pub(crate) const TLS: &str = "tls13-mutual";
/// The name of the 5G-AKA baseline with Xn handovers.
pub(crate) const AKA: &str = "5g-aka";
/// The name of the 5G-AKA baseline with N2 handovers.
pub(crate) const AKA_N2: &str = "5g-aka-n2";

/// The baselines' procedures.
pub(crate) struct Baselines {
    /// A full handshake.
    pub(crate) tls: Workload,
    /// 5G-AKA, from a fresh SUCI to the radio keys.
    pub(crate) aka_attach: Workload,
    /// A handover over Xn.
    pub(crate) aka_xn: Workload,
    /// A handover over N2.
    pub(crate) aka_n2: Workload,
}

type Procedure<T> =
    fn(&mut T, &mut baselines::Meter<'_>) -> Result<baselines::Traffic, baselines::Error>;

impl Baselines {
    /// Makes their long-term keys.
    ///
    /// # Errors
    ///
    /// If a baseline cannot be set up.
    pub(crate) fn new() -> Result<Self> {
        let attached = || -> Result<Network> {
            let mut network = Network::new(Profile::A)?;
            network.attach(&mut |_, work| work())?;
            Ok(network)
        };
        Ok(Self {
            tls: workload(MutualTls::new()?, MutualTls::run, (2, 1)),
            aka_attach: workload(attached()?, Network::attach, (3, 2)),
            aka_xn: workload(attached()?, Network::xn_handover, (1, 1)),
            aka_n2: workload(attached()?, Network::n2_handover, (1, 1)),
        })
    }
}

/// `up` and `down` are the flights that the procedure puts on the radio.
fn workload<T: 'static>(
    mut parties: T,
    procedure: Procedure<T>,
    (up, down): (usize, usize),
) -> Workload {
    Workload::new(move |times, tally| {
        for _ in 0..times {
            let bytes = procedure(&mut parties, &mut |party, work| {
                let step = match party {
                    Party::Ue => (Role::Ue, "all"),
                    Party::Gnb => (Role::Gnb, "all"),
                    Party::SourceGnb => (Role::Gnb, "as source"),
                    Party::Amf => (Role::Auc, "AMF"),
                    Party::Home => (Role::Auc, "home network"),
                };
                tally.charge(step, work);
            })?;
            tally.units += 1;
            tally.traffic = Traffic {
                up: Sent { messages: up, bytes: bytes.up },
                down: Sent { messages: down, bytes: bytes.down },
            };
        }
        Ok(())
    })
}
