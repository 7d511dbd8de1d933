//! The parties of the baselines.

/// Whose work a slice is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Party {
    /// The UE with its USIM, or the TLS client.
    Ue,
    /// The gNB that the UE attaches or moves to, or the TLS server.
    Gnb,
    /// The gNB that the UE leaves.
    SourceGnb,
    /// The serving network's core: AMF and SEAF.
    Amf,
    /// The home network: AUSF and UDM.
    Home,
}
