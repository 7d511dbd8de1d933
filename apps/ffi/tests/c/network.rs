//! The C UE and the C gNB with the real daemons.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use anyhow::Result;
use unihand::suites;
use unihand_rig::{Daemon, Ended, Process, Site, imsi, until};

use crate::toolchain::{SHARED, STATIC, build, built, checked, cramped, plain, succeed};

pub(crate) const AUC: &str = "auc serve auc --config patient.toml";

static EXAMPLE: LazyLock<PathBuf> = LazyLock::new(|| build("examples/ue.c", SHARED));
static PREPARE: LazyLock<PathBuf> = LazyLock::new(|| program("prepare", SHARED));

fn program(name: &str, flags: &str) -> PathBuf {
    build(&format!("tests/c/programs/{name}.c"), flags)
}

/// The default, unless the library was built with only the smallest.
pub(crate) fn usual_suite() -> &'static str {
    suites::by_name(suites::DEFAULT).map_or("ed25519-list", |suite| suite.name)
}

/// A site with an AuC in `auc`, which is not running.
pub(crate) fn founded(suite: &str) -> Result<Site> {
    let binary = env::var_os("UNIHAND_TEST_BINARY");
    let binary = binary.map_or_else(|| built().with_file_name("unihand"), PathBuf::from);
    assert!(binary.is_file(), "{} is absent; run `cargo build`", binary.display());
    let site = Site::new(&binary, &env::temp_dir())?;
    fs::write(site.path("patient.toml"), "handshake_timeout = '150s'\noffer_lifetime = '150s'\n")?;
    site.run(&format!("auc init auc --suite {suite}"))?;
    Ok(site)
}

/// Also with the keys that C made for a UE and a gNB, and the AuC's answers to their requests.
fn registered() -> Result<Site> {
    let (site, prepare) = (founded(usual_suite())?, &*PREPARE);
    succeed(plain(prepare).arg(usual_suite()).current_dir(site.path("")));
    let ue = site.run("auc register auc ue.request --answer ue.answer")?;
    let gnb = site.run("auc register auc gnb.request --answer gnb.answer")?;
    assert!(ue["imsi"] == imsi(1) && gnb["gnb"] == 7, "{ue} {gnb}");
    Ok(site)
}

fn words(address: SocketAddr) -> [String; 2] {
    [address.ip().to_string(), address.port().to_string()]
}

/// Has the example attach, roam with the AuC down, and be refused once it is revoked.
fn roam(suite: &str, launch: fn(&Path) -> Command) -> Result<()> {
    let (site, example) = (founded(suite)?, &*EXAMPLE);
    site.run(&format!("ue init ue --imsi {} --register-with auc", imsi(1)))?;
    let mut auc = site.serve(AUC)?;
    let gnb = |id: u32| {
        site.run(&format!("gnb init gnb{id} --id {id} --register-with auc"))?;
        site.serve(&format!("gnb serve gnb{id} --config patient.toml --auc {}", auc.address))
    };
    let gnbs = [gnb(1)?, gnb(2)?];
    let run = |steps: &[(&str, usize)]| -> Result<Ended> {
        let mut command = launch(example);
        command.args(["-t", "150"]).arg(site.path("ue"));
        for (goal, id) in steps {
            command.arg(goal).args(words(gnbs[id - 1].address));
        }
        Process::spawn(&mut command)?.wait()
    };
    let accepted = |steps: &[(&str, usize)]| -> Result<()> {
        let ended = run(steps)?;
        assert_eq!((ended.code, ended.output.lines().count()), (Some(0), steps.len()), "{ended:?}");
        for (line, (_, id)) in ended.output.lines().zip(steps) {
            let key_id = line.strip_prefix(&format!("accepted gnb={id} key_id=")).unwrap();
            reports(&gnbs[id - 1], key_id)?;
        }
        Ok(())
    };

    accepted(&[("attach", 1), ("handover", 2)])?;
    auc.process.kill()?;
    accepted(&[("handover", 1)])?;
    // What C stored serves the command too.
    let line = format!("ue handover ue --gnb {} --config patient.toml", gnbs[1].address);
    assert_eq!(site.run(&line)?["result"], "accepted");

    site.run(&format!("auc revoke auc {}", imsi(1)))?;
    let _auc = site.serve_at(AUC, auc.address)?;
    until("the gNB has the revocation", || Ok(gnbs[0].metric("gnb_log_version", &[])? > 0))?;
    let refused = run(&[("handover", 1)])?;
    assert_eq!((refused.code, refused.output.as_str()), (Some(3), "denied"), "{refused:?}");
    Ok(())
}

fn reports(gnb: &Daemon, key_id: &str) -> Result<()> {
    let field = format!(r#""key_id":"{key_id}""#);
    let has_key = |events: &[String]| events.iter().any(|event| event.contains(&field));
    until("the gNB reports the UE's key", || Ok(gnb.process.with_output(has_key)))
}

#[unihand_needs::needs("pkg-config", "valgrind")]
#[test]
fn the_example_roams_under_valgrind() -> Result<()> {
    roam(usual_suite(), checked)
}

/// One has fragments, one an idle UE and pages of the log, and one the deepest stack.
#[unihand_needs::needs("pkg-config")]
#[test]
fn the_example_roams_in_other_suites_on_a_small_stack() -> Result<()> {
    let names = ["xwing-pairing", "bbs-pairing", "p384-list"];
    let mut suites = names.into_iter().filter_map(suites::by_name);
    suites.try_for_each(|suite| roam(suite.name, cramped))
}

#[unihand_needs::needs("pkg-config", "valgrind")]
#[test]
fn a_gnb_in_c_serves_a_ue_through_the_real_auc() -> Result<()> {
    let (site, cell) = (registered()?, program("cell", SHARED));
    let auc = site.serve(AUC)?;
    let mut cell =
        Process::spawn(checked(&cell).args(words(auc.address)).current_dir(site.path("")))?;
    until("the UE has handed over", || {
        cell.check_running()?;
        Ok(cell.with_output(|lines| lines == ["revoke the subscriber"]))
    })?;
    site.run(&format!("auc revoke auc {}", imsi(1)))?;
    let ended = cell.wait()?;
    assert_eq!(ended.code, Some(0), "{}", ended.log);
    Ok(())
}

#[unihand_needs::needs("pkg-config", "valgrind")]
#[test]
fn misuse_gets_a_status() -> Result<()> {
    let (site, misuse) = (registered()?, program("misuse", SHARED));
    succeed(checked(&misuse).arg(usual_suite()).current_dir(site.path("")));
    Ok(())
}

#[unihand_needs::needs("pkg-config")]
#[test]
fn threads_take_turns_with_a_handle() -> Result<()> {
    let flags = format!("{SHARED} -pthread");
    let (site, threads) = (registered()?, program("threads", &flags));
    succeed(plain(threads).current_dir(site.path("")));
    Ok(())
}

#[unihand_needs::needs("pkg-config")]
#[test]
fn the_static_library_wipes_what_it_frees() -> Result<()> {
    let flags = format!("{STATIC} -Wl,--wrap=free");
    let (site, wipe) = (registered()?, program("wipe", &flags));
    succeed(Command::new(wipe).arg(usual_suite()).current_dir(site.path("")));
    Ok(())
}
