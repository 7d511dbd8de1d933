//! The `--pcap` flag.

use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    /// Capture the radio's datagrams in a pcapng file, for Wireshark or `unihand inspect`
    #[arg(long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(named))]
    pub(crate) pcap: Option<PathBuf>,
}

fn named(path: PathBuf) -> Result<PathBuf, &'static str> {
    if path.as_os_str() == "-" { Err("give the name of a file or a pipe") } else { Ok(path) }
}
