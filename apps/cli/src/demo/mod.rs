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
/// How many pings must come back through a cell before the UE moves on.
const PINGS_PER_CELL: u64 = 3;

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

/// A `ue run` that pings the gateway.
struct Phone {
    server: Server,
    /// The pings up to the latest that came back.
    sent: u64,
    returned: u64,
}

impl Phone {
    /// Waits for a `wanted` event, and counts the pings that come back meanwhile.
    async fn follow(
        &mut self,
        stage: &mut Stage,
        mut wanted: impl FnMut(&Value, u64) -> bool,
    ) -> Result<Value, Failure> {
        let Self { server, sent, returned } = self;
        let count = |event: &Value| {
            if let Some(sequence) = event.get("sequence").and_then(Value::as_u64) {
                (*sent, *returned) = ((*sent).max(sequence + 1), *returned + 1);
            }
            wanted(event, *returned)
        };
        stage.event_where(server, count).await
    }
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
        self.stage.run("gateway init gateway --register-with auc").await?;
        let line = format!("gateway serve gateway --listen 0 --auc {address} --pool 10.45.0.0/24");
        let gateway = self.stage.serve(&line).await?;
        self.say(&format!("  Gateway {}", gateway.address))?;
        let core = format!("--auc {address} --gateway {}", gateway.address);
        let mut gnbs =
            [self.gnb(1, &core).await?, self.gnb(2, &core).await?, self.gnb(3, &core).await?];
        self.stage.run(&format!("ue init ue --imsi {IMSI} --register-with auc")).await?;
        self.say(&format!("  UE      IMSI {IMSI}"))?;
        let [first, second, third] = &mut gnbs;

        self.act("The UE attaches through the AuC, and pings the gateway while it roams")?;
        let mut phone = self.switch_on(first).await?;
        self.roam(&mut phone, second).await?;

        self.act("The AuC is killed, and the UE roams on")?;
        self.stage.kill(auc).await?;
        self.auc_up = false;
        self.roam(&mut phone, third).await?;
        self.roam(&mut phone, first).await?;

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
            self.stage.event_where(&mut phone.server, |it| text(it, "reason") == "ended").await?;
            self.say("  The UE's cell told it so, and carries its packets no more")?;
        }
        self.stage.kill(phone.server).await?;
        self.handshake("handover", second, "denied").await?;
        self.handshake("attach", third, "denied").await
    }

    async fn gnb(&mut self, id: u8, core: &str) -> Result<Gnb, Failure> {
        self.stage.run(&format!("gnb init gnb{id} --id {id} --register-with auc")).await?;
        let line = format!("gnb serve gnb{id} --listen 127.0.0.1:0 {core}");
        let server = self.stage.serve(&line).await?;
        self.say(&format!("  gNB {id}   {}", server.address))?;
        Ok(Gnb { id, server })
    }

    async fn switch_on(&mut self, gnb: &mut Gnb) -> Result<Phone, Failure> {
        let mut server =
            self.stage.start(&format!("ue run ue --gnb {} --ping", gnb.server.address))?;
        let ready = self.stage.event(&mut server, "ready").await?;
        self.step("attach", gnb, "accepted", &ready).await?;
        let mut phone = Phone { server, sent: 0, returned: 0 };
        self.show_data(&mut phone).await.map(|()| phone)
    }

    async fn roam(&mut self, phone: &mut Phone, gnb: &mut Gnb) -> Result<(), Failure> {
        self.handshake("handover", gnb, "accepted").await?;
        let cell = gnb.server.address.as_str();
        let moved = |it: &Value, _| text(it, "event") == "tunnel_moved" && text(it, "cell") == cell;
        phone.follow(&mut self.stage, moved).await?;
        self.show_data(phone).await
    }

    async fn show_data(&mut self, phone: &mut Phone) -> Result<(), Failure> {
        let enough = phone.returned + PINGS_PER_CELL;
        phone.follow(&mut self.stage, |_, returned| returned >= enough).await?;
        let Phone { sent, returned, .. } = *phone;
        if let Some(Value::Object(step)) = self.steps.last_mut() {
            step.insert("pings".into(), json!({ "sent": sent, "returned": returned }));
        }
        self.say(&format!("{:22}data flows: {returned} of {sent} pings so far came back", ""))
    }

    async fn handshake(
        &mut self,
        flow: &str,
        gnb: &mut Gnb,
        expected: &str,
    ) -> Result<(), Failure> {
        let flag = if flow == "attach" { " --no-wait" } else { "" };
        let at_ue =
            self.stage.run(&format!("ue {flow} ue --gnb {}{flag}", gnb.server.address)).await?;
        let (id, result) = (gnb.id, text(&at_ue, "result"));
        if result != expected {
            return Err(Failure::Failed(format!("the {flow} at gNB {id} gave `{result}`")));
        }
        self.step(flow, gnb, result, &at_ue).await
    }

    /// Tells of a handshake. An accepted one counts once the gNB has reported the UE's key.
    async fn step(
        &mut self,
        flow: &str,
        gnb: &mut Gnb,
        result: &str,
        at_ue: &Value,
    ) -> Result<(), Failure> {
        let (id, key_id) = (gnb.id, text(at_ue, "key_id"));
        let outcome = if result == "accepted" {
            self.stage.event_where(&mut gnb.server, |it| text(it, "key_id") == key_id).await?;
            format!("{GOOD}{result}{GOOD:#}, with key {key_id} at both ends")
        } else {
            format!("{BAD}{result}{BAD:#}")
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
