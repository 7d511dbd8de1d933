//! Whether the time from a message to its answer tells two kinds of UE apart.
//!
//! Replies are timed at a gNB with the default settings, and at a control that holds no reply.

use std::fs;
use std::net::SocketAddr;

use anyhow::{Context, Result, ensure};
use unihand::SuiteEntry;
use unihand::traits::rand_core::Rng;
use unihand::ue::Goal;
use unihand_benches::statistics::Difference;
use unihand_daemon::os_rng;
use unihand_rig::{Daemon, imsi, until};

use super::Plan;
use super::network::Network;
use super::phone::{self, Phone};
use super::results::{Results, Target};

/// Nearly as many entries as a gNB carries a pairing witness across.
const BEHIND: usize = 250;

/// One kind of UE.
struct Class<'a> {
    phones: &'a mut [Phone],
    goal: Goal,
    is_accepted: bool,
    /// What is timed is the answer to a stranger's probe, and not the UE's own reply.
    is_probed: bool,
}

pub(super) fn measure(plan: &Plan, suite: SuiteEntry, results: &mut Results) -> Result<()> {
    plan.progress.say(format_args!("{}: the timing of replies", suite.name));
    let network = Network::found(plan, suite)?;
    let site = &network.site;
    site.run("gnb init control --id 2 --register-with auc")?;
    fs::write(site.path("control/config.toml"), "reply_hold = '0s'")?;
    let servers = network.serve("")?;
    let control = site.serve(&format!("gnb serve control --auc {}", servers.auc.address))?;
    let gnbs = [&servers.gnb, &control];
    let attached =
        |numbers| phone::attached(phone::register(site, suite, numbers)?, control.address);
    let revoke = |numbers: std::ops::Range<usize>| -> Result<()> {
        let (total, imsis) = (numbers.end as u64, numbers.map(imsi).collect::<Vec<_>>());
        site.run(&format!("auc revoke auc {}", imsis.join(" ")))?;
        let has_all =
            |gnb: &Daemon| Ok::<_, anyhow::Error>(gnb.metric("gnb_revoked", &[])? == total);
        until("the gNBs have the log", || Ok(has_all(&servers.gnb)? && has_all(&control)?))
    };
    let class =
        |goal, is_accepted| move |phones| Class { phones, goal, is_accepted, is_probed: false };
    let (admitted, refused) = (class(Goal::Handover, true), class(Goal::Handover, false));
    let mut compare = |name: &str, can_leak: bool, mut pair: [Class<'_>; 2]| -> Result<[f64; 2]> {
        let [held, leaky] = gnbs.map(|gnb| sample(&mut pair, gnb.address, plan.replies));
        let (held, leaky) = (held?, leaky?);
        results.figure(&format!("Reply after, µs: {name}"), &[held.median]);
        results.figure("  difference of the medians, µs", &[held.gap]);
        results.judge("  |t|", &[held.t], &[1.0], Target::AtMost(Difference::FOUND));
        results.figure("  difference at the control, µs", &[leaky.gap]);
        // Unless the control shows a difference, finding none means nothing.
        if can_leak {
            let found = Target::AtLeast(Difference::FOUND);
            results.judge("  |t| at the control", &[leaky.t], &[1.0], found);
        } else {
            results.figure("  |t| at the control, which has nothing to leak", &[leaky.t]);
        }
        Ok([held.median, leaky.median])
    };

    let (mut revoked, mut behind) = (attached(0..BEHIND)?, attached(999..1001)?);
    let (mut regular, mut strangers) =
        (attached(1001..1002)?, attached(2000..2000 + plan.replies)?);
    let pair = [admitted(&mut regular), admitted(&mut strangers)];
    let [held, unheld] = compare("a returning UE or a new one, with an empty log", false, pair)?;

    revoke(0..BEHIND)?;
    let (mut current, mut other) = (attached(1002..1003)?, attached(1003..1004)?);
    let (mut watched, mut watched_behind) = (attached(1005..1006)?, behind.split_off(1));
    let (mut attaching, mut barred) = (attached(1004..1005)?, revoked.split_off(1));
    // With a list, a gNB does the same work for all of these.
    let has_witness = !suite.name.ends_with("-list");
    // A hidden holder updates its own witness, and finds its own revocation.
    if !suite.hides_holder {
        let name = format!("a current witness or one {BEHIND} behind");
        compare(&name, has_witness, [admitted(&mut current), admitted(&mut behind)])?;
        let probed = |phones| Class { is_probed: true, ..admitted(phones) };
        let pair = [probed(&mut watched), probed(&mut watched_behind)];
        compare("the same, to a stranger who probes meanwhile", has_witness, pair)?;
        compare(
            "a handover accepted or refused",
            has_witness,
            [admitted(&mut other), refused(&mut revoked)],
        )?;
    }
    let pair = [class(Goal::Attach, true)(&mut attaching), class(Goal::Attach, false)(&mut barred)];
    compare("an attach granted or denied", true, pair)?;

    let name = "A reply's delay with an empty log, beyond the control's, ms";
    results.judge(name, &[held - unheld], &[1e3], Target::AtMost(3.0));

    let phone = current.first().context("no UE attached")?;
    // The two cells must be alike: a longer wait for a reply leaves the processor's caches colder.
    site.run("gnb init twin --id 3 --register-with auc")?;
    let twin = site.serve(&format!("gnb serve twin --auc {}", servers.auc.address))?;
    until("the twin has the log", || Ok(twin.metric("gnb_revoked", &[])? == BEHIND as u64))?;
    let cells = [servers.gnb.address, twin.address];
    let [plain, leaky] = [false, true].map(|leaks| answers(phone, cells, leaks, plan.replies));
    let (plain, leaky) = (plain?, leaky?);
    results.figure("M2 after, µs: a UE that has met the cell or has not", &[plain.median]);
    results.figure("  difference of the medians, µs", &[plain.gap]);
    results.judge("  |t|", &[plain.t], &[1.0], Target::AtMost(Difference::FOUND));
    results.figure("  difference at the control, µs", &[leaky.gap]);
    results.judge("  |t| at the control", &[leaky.t], &[1.0], Target::AtLeast(Difference::FOUND));
    Ok(())
}

/// Times a UE's answer to the first cell, after a handover to that cell or to the second.
///
/// If it `leaks`, the UE that comes from the second cell checks one offer more, which stands for
/// the work that a cache of certificates would save.
fn answers(phone: &Phone, cells: [SocketAddr; 2], leaks: bool, count: usize) -> Result<Difference> {
    let ([here, elsewhere], mut micros) = (cells, [Vec::new(), Vec::new()]);
    phone::block_on(async {
        while micros.iter().any(|times| times.len() < count) {
            let [returning, new] = &mut micros;
            let is_new = os_rng().next_u32().is_multiple_of(2);
            let (before, times) = if is_new { (elsewhere, new) } else { (here, returning) };
            let mut copy = phone.copy()?;
            ensure!(copy.call(before, Goal::Handover).await?.accepted.is_some(), "not accepted");
            times.push(copy.answer_time(here, leaks && is_new).await?.as_secs_f64() * 1e6);
        }
        Difference::between(&micros).context("too few answers")
    })
}

/// Times `count` replies of each class, in a random order.
fn sample(pair: &mut [Class<'_>; 2], gnb: SocketAddr, count: usize) -> Result<Difference> {
    let ([first, second], mut micros) = (pair, [Vec::new(), Vec::new()]);
    phone::block_on(async {
        while micros.iter().any(|times| times.len() < count) {
            let [firsts, seconds] = &mut micros;
            let (class, times) = match os_rng().next_u32() % 2 {
                0 => (&mut *first, firsts),
                _ => (&mut *second, seconds),
            };
            let turn = times.len() % class.phones.len().max(1);
            let phone = class.phones.get_mut(turn).context("a class has no UE")?;
            let mut copy = phone.copy()?;
            if class.is_probed {
                times.push(copy.echo_time(gnb).await?.as_secs_f64() * 1e6);
                continue;
            }
            let call = copy.call(gnb, class.goal).await?;
            ensure!(call.accepted.is_some() == class.is_accepted, "a UE got the other verdict");
            // Only a grant is kept, so that a witness stays as far behind as it was.
            if class.goal == Goal::Attach && class.is_accepted {
                *phone = copy;
            }
            times.push(call.reply_after.context("no reply came")?.as_secs_f64() * 1e6);
        }
        Difference::between(&micros).context("too few replies")
    })
}
