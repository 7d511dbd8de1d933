//! The program behind `cargo xtask bench-network`. `docs/reference/network-benchmarks.md` explains the method.

#[cfg(target_os = "linux")]
mod linux;

fn main() -> anyhow::Result<()> {
    cfg_select! {
        target_os = "linux" => linux::run(),
        _ => anyhow::bail!("this benchmark reads /proc, and needs Linux"),
    }
}
