//! wpa_supplicant's `eapol_test`, which plays a station and its access point, with the plug-in.

use std::fs;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::{PATIENCE, Site};

const BUILD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../contrib/wifi/build.sh");

/// What `contrib/wifi/build.sh` has installed.
pub struct Supplicant {
    prefix: PathBuf,
}

impl Supplicant {
    /// Builds it on the C library in `built`, which is cargo's `deps` folder. The first build
    /// fetches the distribution's source package, and later ones find it in cargo's target folder.
    pub fn build(built: &Path) -> Result<Self> {
        let (prefix, work) = (built.with_file_name("wifi"), built.join("../../wpa"));
        let output =
            Command::new(BUILD).arg(&prefix).arg(built).env("WPA_TEST_WORK", work).output();
        let output = output.context("cannot run build.sh")?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Ok(Self { prefix })
    }

    /// Authenticates to the RADIUS server at `server`. `network` is the inside of a network block,
    /// and its paths are relative to `site`.
    pub fn eapol_test(
        &self,
        site: &Site,
        network: &str,
        server: SocketAddr,
        secret: &str,
    ) -> Result<Command> {
        let plugin = self.prefix.join("lib/eap_unihand.so");
        let network =
            format!("network={{\nkey_mgmt=WPA-EAP\nidentity=\"anonymous\"\n{network}\n}}");
        let config = format!("load_dynamic_eap={}\nfast_reauth=0\n{network}\n", plugin.display());
        fs::write(site.path("eapol.conf"), config)?;
        let mut command = Command::new(self.prefix.join("bin/eapol_test"));
        let (ip, port, seconds) = (server.ip(), server.port(), PATIENCE.as_secs());
        command.args(format!("-c eapol.conf -a {ip} -p {port} -t {seconds} -s").split(' '));
        command.arg(secret).current_dir(site.path("")).env_remove("LD_LIBRARY_PATH");
        Ok(command)
    }
}
