"""The Python UE against the real gNB and AuC."""

import fcntl
from dataclasses import replace
from pathlib import Path

import pytest

from network import Network, run_ue, unihand, wait_until
from unihand_ue.primitives import sha256
from unihand_ue.state import State


@pytest.mark.parametrize(("first", "second"), [("rust", "python"), ("python", "rust")])
def test_each_ue_goes_on_from_what_the_other_stored(
    network: Network, ue: Path, first: str, second: str
) -> None:
    other = network.add_gnb()
    keys = {
        network.admit(first, "attach", ue),
        network.admit(second, "handover", ue, gnb=other),
        network.admit(first, "handover", ue),
        network.admit(second, "attach", ue, gnb=other),
        network.admit(first, "handover", ue),
    }
    assert len(keys) == 5
    assert (ue / "state").stat().st_mode & 0o777 == 0o600


def test_the_auc_takes_the_acknowledgement(new_network: Network) -> None:
    network, ue = new_network, new_network.add_ue()
    assert network.auc.total("attaches_total", "acknowledged") == 0
    network.admit("python", "attach", ue)
    wait_until(lambda: network.auc.total("attaches_total", "acknowledged") == 1)


@pytest.mark.parametrize("language", ["python", "rust"])
def test_a_ue_that_was_put_back_recovers(network: Network, ue: Path, language: str) -> None:
    old = (ue / "state").read_bytes()
    for _ in range(3):
        network.admit(language, "attach", ue)
    (ue / "state").write_bytes(old)
    network.admit(language, "attach", ue)
    # The request under `T_ID` and the first recovery had counters 1 and 2, and the AuC's was 3.
    assert State.load(ue / "state").ctr == 4
    network.admit(language, "handover", ue)


def test_a_revoked_ue_is_denied(network: Network, ue: Path) -> None:
    bystander = network.add_ue()
    network.admit("python", "attach", bystander)
    network.admit("python", "attach", ue)
    key_id = network.admit("python", "handover", ue)
    unihand("auc", "revoke", network.auc_folder, ue.name)
    network.gnb.next_event("session_revoked", key_id=key_id)

    credential = State.load(ue / "state").granted
    for goal in ["handover", "attach"]:
        outcome = run_ue("python", goal, ue, network.gnb.port)
        assert (outcome.status, outcome.result, outcome.key_id) == (3, "denied", None)
    state = State.load(ue / "state")
    assert (state.granted, state.denials) == (credential, 1)
    assert state.attach_after > 0
    network.admit("python", "handover", bystander)


def test_the_rust_ues_pause_is_read(network: Network, ue: Path) -> None:
    unihand("auc", "revoke", network.auc_folder, ue.name)
    assert run_ue("rust", "attach", ue, network.gnb.port).result == "denied"
    assert ((ue / "state").read_bytes()[5], State.load(ue / "state").denials) == (2, 1)


@pytest.mark.parametrize("denied", ["rust", "python"])
def test_a_pause_holds_only_at_the_cell_that_denied(
    network: Network, ue: Path, denied: str
) -> None:
    unihand("auc", "revoke", network.auc_folder, ue.name)
    assert run_ue(denied, "attach", ue, network.gnb.port).result == "denied"
    state = State.load(ue / "state")
    [(cell, pause)] = state.pauses.items()
    pause = pause._replace(until=pause.until + 600)
    for paused, waits in [(cell, True), (cell + 1, False)]:
        replace(state, attach_after=pause.until, pauses={paused: pause}).save()
        assert ("wait" in run_ue("python", "attach", ue, network.gnb.port).error) == waits


def test_a_stored_pause_is_observed_and_a_grant_ends_it(network: Network, ue: Path) -> None:
    state = replace(State.load(ue / "state"), denials=3)
    replace(state, attach_after=2**40).save()
    outcome = run_ue("python", "attach", ue, network.gnb.port)
    assert outcome.status == 1
    assert "wait" in outcome.error

    replace(state, attach_after=1).save()
    network.admit("python", "attach", ue)
    state = State.load(ue / "state")
    assert (state.denials, state.attach_after) == (0, 0)


def test_a_withdrawn_epoch_sends_the_ue_back_to_attach(new_network: Network) -> None:
    network, ue = new_network, new_network.add_ue()
    network.admit("python", "attach", ue)
    network.admit("python", "handover", ue)
    granted = State.load(ue / "state").granted
    assert granted
    old = granted.certificate.epoch.number
    unihand("auc", "rotate", network.auc_folder, "--compromised")
    wait_until(lambda: network.auc.total("unihand_auc_epoch ") > old)
    gnb = network.add_gnb()

    outcome = run_ue("python", "handover", ue, gnb.port)
    assert (outcome.status, outcome.result) == (3, "reauthenticate")
    trust = State.load(ue / "state").trust
    assert trust.floor > old
    assert list(trust.epochs) == [trust.floor]
    network.admit("python", "attach", ue, gnb=gnb)
    network.admit("rust", "handover", ue, gnb=gnb)


def test_a_cell_of_another_network_gets_no_answer(
    network: Network, ue: Path, new_network: Network
) -> None:
    network.admit("python", "attach", ue)
    for goal in ["handover", "attach"]:
        outcome = run_ue("python", goal, ue, new_network.gnb.port, "--timeout", "1")
        assert (outcome.status, outcome.result) == (1, None)
        network.admit("python", goal, ue)
    new_network.admit("python", "attach", new_network.add_ue())
    assert new_network.gnb.total("handshakes_total") == 1
    assert new_network.gnb.total("ignored_total") == 0


def test_a_wrong_folder_or_host_is_named_and_nothing_is_left_behind(
    ue: Path, tmp_path: Path
) -> None:
    outcome = run_ue("python", "attach", tmp_path, 9)
    assert (outcome.status, list(tmp_path.iterdir())) == (1, [])
    assert str(tmp_path / "state") in outcome.error
    outcome = run_ue("python", "attach", ue, 9, "--gnb", "no..host:9")
    assert outcome.status == 1
    assert "no..host" in outcome.error


def test_a_damaged_record_is_named_and_left_alone(network: Network, ue: Path) -> None:
    path = ue / "state"
    record = path.read_bytes()
    bad_flag = record[:-17] + b"\x02"
    for damaged, cause in [
        (b"", "too short"),
        (record[:5] + b"\x03" + record[6:], "wrong format"),
        (record[:7] + b"\x01" + record[8:], "wrong suite"),
        (record[:-20] + bytes([record[-20] ^ 1]) + record[-19:], "damaged"),
        (record + b"\n", "damaged"),
        (bad_flag + sha256(bad_flag)[:16], "flag"),
    ]:
        path.write_bytes(damaged)
        outcome = run_ue("python", "attach", ue, network.gnb.port)
        assert outcome.status == 1
        assert str(path) in outcome.error
        assert cause in outcome.error
        assert path.read_bytes() == damaged
    path.write_bytes(record)
    network.admit("python", "attach", ue)


@pytest.mark.parametrize("language", ["python", "rust"])
def test_one_lock_keeps_both_ues_out(network: Network, ue: Path, language: str) -> None:
    with (ue / "lock").open("ab") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        outcome = run_ue(language, "attach", ue, network.gnb.port)
        assert outcome.status == 1
        assert "in use" in outcome.error
    network.admit(language, "attach", ue)
