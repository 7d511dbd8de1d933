//! What the cores need of the operating system: a thread, sockets, a device and routes.

#[cfg_attr(not(target_os = "linux"), path = "unsupported.rs")]
pub(crate) mod device;
#[cfg(target_os = "linux")]
pub(crate) mod routes;
pub(crate) mod socket;
pub(crate) mod worker;

#[cfg(not(target_os = "linux"))]
pub(crate) use device as routes;
