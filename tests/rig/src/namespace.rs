//! Network namespaces that end with the test, and leave nothing in the machine's own.

use std::fs::{self, File};
use std::process::Command;
use std::sync::Arc;
use std::thread;

use anyhow::{Context, Result, anyhow, ensure};

use crate::{Process, until};

/// A network namespace whose loopback device is up. It needs root, `unshare`, `nsenter` and `ip`.
///
/// It has no name. A process that waits on its standard input holds it open, so it is gone soon
/// after its last clone and its last command, even if the test is killed.
#[derive(Clone)]
pub struct Namespace {
    holder: Arc<Process>,
}

impl Namespace {
    /// Makes one.
    pub fn new() -> Result<Self> {
        let script = "ip link set lo up && echo made && exec cat";
        let mut holder =
            Process::spawn(Command::new("unshare").args(["--net", "sh", "-c", script]))?;
        until("a network namespace is made", || {
            holder.check_running()?;
            Ok(holder.with_output(|lines| !lines.is_empty()))
        })?;
        Ok(Self { holder: Arc::new(holder) })
    }

    /// `command` as it would run in here, with the same folder and environment.
    pub fn wrap(&self, command: &Command) -> Command {
        let mut wrapped = Command::new("nsenter");
        wrapped.arg(format!("--net={}", self.path()));
        wrapped.arg(command.get_program()).args(command.get_args());
        wrapped.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
        if let Some(folder) = command.get_current_dir() {
            wrapped.current_dir(folder);
        }
        wrapped
    }

    /// Starts a command line, which is split at spaces.
    pub fn spawn(&self, line: &str) -> Result<Process> {
        let mut words = line.split_whitespace();
        let mut command = Command::new(words.next().context("an empty command line")?);
        Process::spawn(&mut self.wrap(command.args(words)))
    }

    /// Runs a command line that must succeed, and gives its standard output.
    pub fn run(&self, line: &str) -> Result<String> {
        let ended = self.spawn(line)?.wait()?;
        ensure!(ended.code == Some(0), "{ended:?}");
        Ok(ended.output)
    }

    /// Runs `work` on a thread in here. The sockets that it opens stay in here.
    pub fn enter<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let namespace = File::open(self.path())?;
        let inside = || {
            move_thread_into(&namespace)?;
            work()
        };
        thread::scope(|scope| scope.spawn(inside).join())
            .map_err(|_| anyhow!("a thread panicked"))?
    }

    /// Joins this namespace to `other` by a veth pair. The device has the same name at both ends,
    /// and each end has its address from `addresses`, such as `10.0.1.2/24`.
    pub fn join(&self, other: &Self, device: &str, addresses: [&str; 2]) -> Result<()> {
        let peer = other.holder.id().as_raw_nonzero();
        self.run(&format!("ip link add {device} type veth peer name {device} netns {peer}"))?;
        for (end, address) in [self, other].into_iter().zip(addresses) {
            end.run(&format!("ip address add {address} dev {device}"))?;
            end.run(&format!("ip link set {device} up"))?;
        }
        Ok(())
    }

    /// Has the kernel route IPv4 packets between its devices.
    pub fn forward(&self) -> Result<()> {
        self.enter(|| Ok(fs::write("/proc/sys/net/ipv4/ip_forward", "1")?))
    }

    /// Drops this share of the UDP packets that arrive here, at random. It needs `nft`.
    pub fn lose(&self, percent: u8) -> Result<()> {
        self.drop_arrivals(&format!("meta l4proto udp numgen random mod 100 < {percent}"))
    }

    /// Drops the arriving packets that match an expression of nftables, and tells nobody.
    pub fn drop_arrivals(&self, expression: &str) -> Result<()> {
        self.run("nft add table inet rig")?;
        self.run("nft add chain inet rig input { type filter hook input priority 0 ; }")?;
        self.run(&format!("nft add rule inet rig input {expression} counter drop")).map(drop)
    }

    /// How many packets [`lose`](Self::lose) and [`drop_arrivals`](Self::drop_arrivals) have dropped.
    pub fn dropped(&self) -> Result<u64> {
        let rules = self.run("nft list table inet rig")?;
        let counts = rules.split("counter packets ").skip(1).filter_map(|it| it.split(' ').next());
        Ok(counts.map(str::parse::<u64>).sum::<Result<_, _>>()?)
    }

    fn path(&self) -> String {
        format!("/proc/{}/ns/net", self.holder.id().as_raw_nonzero())
    }
}

#[cfg(target_os = "linux")]
fn move_thread_into(namespace: &File) -> Result<()> {
    use std::os::fd::AsFd;
    Ok(rustix::thread::move_into_link_name_space(namespace.as_fd(), None)?)
}

#[cfg(not(target_os = "linux"))]
fn move_thread_into(_: &File) -> Result<()> {
    anyhow::bail!("network namespaces need Linux")
}
