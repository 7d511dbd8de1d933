//! `unihand demo`: a small network of real processes, and one UE's story in it.

mod stage;

use serde_json::{Value, json};
use stage::{Server, Stage, text};
use unihand::SuiteEntry;
use unihand_daemon::shutdown_signal;

use crate::failure::Failure;
use crate::output::{BAD, GOOD, HEADING, Output};
use crate::{daemon, progress, suites};

const IMSI: &str = "001010000000001";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The suite of primitives
    #[arg(long, value_name = "NAME", default_value = unihand::suites::DEFAULT, value_parser = suites::by_name)]
    suite: SuiteEntry,
}

pub(crate) fn run(args: &Args, output: Output) -> Result<(), Failure> {
    let steps = daemon::block_on(async {
        let interrupted = shutdown_signal()?;
        let mut demo = Demo { stage: Stage::new()?, output, auc_up: true, steps: Vec::new() };
        let played = tokio::select! {
            biased;
            () = interrupted => Err(Failure::Failed("interrupted".into())),
            played = demo.play(args.suite) => played,
        };
        let cleared = demo.stage.clear().await;
        played.and(cleared).map(|()| demo.steps)
    })?;
    let text = || "\nThe processes are stopped, and their folder is removed.".into();
    output.print(text, || json!({ "suite": args.suite.name, "steps": steps }))
}

struct Demo {
    stage: Stage,
    output: Output,
    auc_up: bool,
    steps: Vec<Value>,
}

struct Gnb {
    id: u8,
    server: Server,
}

impl Demo {
    async fn play(&mut self, entry: SuiteEntry) -> Result<(), Failure> {
        let suite = entry.name;
        self.say(&format!("{HEADING}Starting a network of the suite {suite}{HEADING:#}"))?;
        let spinner = progress::spinner(progress::MAKING_KEYS);
        self.stage.run(&format!("auc init auc --suite {suite}")).await?;
        drop(spinner);
        let auc = self.stage.serve("auc serve auc --listen 127.0.0.1:0").await?;
        let address = auc.address.clone();
        self.say(&format!("  AuC     {address}"))?;
        let mut gnbs = [
            self.gnb(1, &address).await?,
            self.gnb(2, &address).await?,
            self.gnb(3, &address).await?,
        ];
        self.stage.run(&format!("ue init ue --imsi {IMSI} --register-with auc")).await?;
        self.say(&format!("  UE      IMSI {IMSI}"))?;
        let [first, second, third] = &mut gnbs;

        self.act("The UE attaches through the AuC, and roams")?;
        self.handshake("attach", first, "accepted").await?;
        self.handshake("handover", second, "accepted").await?;

        self.act("The AuC is killed, and the UE roams on")?;
        self.stage.kill(auc).await?;
        self.auc_up = false;
        self.handshake("handover", third, "accepted").await?;
        self.handshake("handover", first, "accepted").await?;

        self.act("The AuC comes back, and the subscriber is revoked")?;
        let _auc = self.stage.serve(&format!("auc serve auc --listen {address}")).await?;
        self.auc_up = true;
        self.stage.run(&format!("auc revoke auc {IMSI}")).await?;
        if entry.hides_holder {
            self.stage.run_until("auc status auc", all_current).await?;
            self.say("  The gNBs heard of it, but cannot tell whose their handovers were")?;
        } else {
            for gnb in [&mut *first, &mut *second, &mut *third] {
                self.stage.event(&mut gnb.server, "session_revoked").await?;
                self.say(&format!("  gNB {} heard of it, and ended the UE's session", gnb.id))?;
            }
        }
        self.handshake("handover", second, "denied").await?;
        self.handshake("attach", third, "denied").await
    }

    async fn gnb(&mut self, id: u8, auc: &str) -> Result<Gnb, Failure> {
        self.stage.run(&format!("gnb init gnb{id} --id {id} --register-with auc")).await?;
        let line = format!("gnb serve gnb{id} --listen 127.0.0.1:0 --auc {auc}");
        let server = self.stage.serve(&line).await?;
        self.say(&format!("  gNB {id}   {}", server.address))?;
        Ok(Gnb { id, server })
    }

    async fn handshake(
        &mut self,
        flow: &str,
        gnb: &mut Gnb,
        expected: &str,
    ) -> Result<(), Failure> {
        let at_ue = self.stage.run(&format!("ue {flow} ue --gnb {}", gnb.server.address)).await?;
        let (id, result, key_id) = (gnb.id, text(&at_ue, "result"), text(&at_ue, "key_id"));
        let outcome = if result != expected {
            return Err(Failure::Failed(format!("the {flow} at gNB {id} gave `{result}`")));
        } else if result != "accepted" {
            format!("{BAD}{result}{BAD:#}")
        } else if text(&self.stage.event(&mut gnb.server, "session").await?, "key_id") == key_id {
            format!("{GOOD}{result}{GOOD:#}, with key {key_id} at both ends")
        } else {
            return Err(Failure::Failed(format!("the UE and gNB {id} have different keys")));
        };
        self.steps.push(json!({
            "flow": flow,
            "gnb": id,
            "auc_up": self.auc_up,
            "result": result,
            "key_id": at_ue.get("key_id"),
        }));
        self.say(&format!("  {flow:<8} at gNB {id}   {outcome}"))
    }

    fn act(&self, title: &str) -> Result<(), Failure> {
        self.say(&format!("\n{HEADING}{title}{HEADING:#}"))
    }

    fn say(&self, line: &str) -> Result<(), Failure> {
        match self.output {
            Output::Text => self.output.print(|| line.into(), Value::default),
            Output::Json => Ok(()),
        }
    }
}

/// Whether, by the AuC's `status`, every gNB has stored every revocation.
fn all_current(status: &Value) -> bool {
    let gnbs = status.get("gnbs").and_then(Value::as_array);
    gnbs.is_some_and(|gnbs| gnbs.iter().all(|gnb| text(gnb, "status") == "current"))
}
