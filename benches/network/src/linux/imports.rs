//! `auc import` of a short file and a long one.

use std::fs;
use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::Value;
use unihand_rig::imsi;

use super::Plan;
use super::results::{Results, Target, by_figure};

/// It shares no factor with ten, so its multiples scatter the IMSIs and repeat none.
const STEP: usize = 6_180_339_887;
const HEADER: &str = "Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,IP_alloc\n";

pub(super) fn measure(plan: &Plan, results: &mut Results) -> Result<()> {
    plan.progress.say(format_args!("imports"));
    let round = |_| Ok([millis(plan, 1)?, millis(plan, 10_000)?, millis(plan, 100_000)?]);
    let [one, short, long] = by_figure(&(0..plan.rounds).map(round).collect::<Result<Vec<_>>>()?);
    results.figure("Importing 1 subscriber, ms", &one);
    results.figure("  10,000, ms", &short);
    results.figure("  100,000, ms", &long);
    results.judge("  100,000 / 10,000", &long, &short, Target::AtMost(12.0));
    Ok(())
}

/// The whole command, on a new AuC and a file in srsRAN's format.
fn millis(plan: &Plan, count: usize) -> Result<f64> {
    let site = plan.site()?;
    site.run("auc init auc")?;
    let row = |n: usize| {
        let imsi = imsi(n * STEP % 10_000_000_000);
        format!("ue{n},mil,{imsi},{n:032x},opc,{n:032x},8000,000000001234,7,dynamic\n")
    };
    fs::write(
        site.path("user_db.csv"),
        HEADER.to_owned() + &(0..count).map(row).collect::<String>(),
    )?;

    let began = Instant::now();
    let output = site.command("auc import auc user_db.csv").output()?;
    let elapsed = began.elapsed();
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let report: Value = serde_json::from_slice(&output.stdout)?;
    ensure!(report.get("added") == Some(&count.into()), "not all were imported: {report}");
    Ok(elapsed.as_secs_f64() * 1e3)
}
