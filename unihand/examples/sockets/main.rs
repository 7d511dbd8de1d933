//! A UE and a gNB of your own, on real sockets and files. Each works with the `unihand` command's
//! servers and phones. `docs/guide/embedding.md` has commands to try, and explains the code.

pub(crate) mod gnb;
pub(crate) mod system;
pub(crate) mod ue;

use std::net::UdpSocket;
use std::path::Path;
use std::process::ExitCode;

use unihand::Config;
use unihand::gnb::Event;
use unihand::ue::Goal;

use self::system::Result;

const USAGE: &str = "\
usage: sockets prepare DIR SUITE       writes DIR/request; put the AuC's answer in DIR/answer
       sockets ue DIR CELL [CELL]…     attaches at the first cell, and hands over to the others
       sockets gnb DIR RADIO AUC       serves UEs at the address RADIO
An address is IPV4:PORT.";

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
    let Err(error) = run(&arguments) else { return ExitCode::SUCCESS };
    eprintln!("{error}");
    ExitCode::FAILURE
}

fn run(arguments: &[&str]) -> Result<()> {
    match *arguments {
        ["prepare", folder, suite] => system::prepare(Path::new(folder), suite),
        ["ue", folder, ref cells @ ..] if !cells.is_empty() => {
            let mut phone = ue::Phone::open(Path::new(folder), Config::default())?;
            let mut goal = Goal::Attach;
            for cell in cells {
                let keys = phone.handshake(cell.parse()?, goal)?;
                println!("{goal:?} at {cell}: key_id {}", keys.key_id());
                goal = Goal::Handover;
            }
            Ok(())
        }
        ["gnb", folder, radio, auc] => {
            let (folder, radio) = (Path::new(folder), UdpSocket::bind(radio)?);
            let mut cell = gnb::Cell::start(folder, radio, auc.parse()?, Config::default())?;
            loop {
                for event in cell.step()? {
                    match event {
                        Event::Admitted { flow, keys, .. } => {
                            println!("{flow:?} admitted: key_id {}", keys.key_id());
                        }
                        Event::Alarm(cause) => eprintln!("alarm: {cause}"),
                        Event::LinkFailed(cause) => eprintln!("the link failed: {cause}"),
                        _ => {}
                    }
                }
            }
        }
        _ => Err(USAGE.into()),
    }
}
