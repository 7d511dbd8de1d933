"""What a UE must check, by docs/reference/protocol.md. The Rust UE and the Python one must agree.

The cell sends a suspect message and then a sound one, so what the UE does next shows which it took.
The first row of each table is the control, with nothing wrong.
"""

import socket
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest

from cell import GNB_SIGNER, HOUR, STRANGER, UE_ISSUER, Cell, Offer, Response
from network import PATIENCE, Network, Process, finish_ue, start_ue
from unihand_ue.certificate import SANITIZER, SIGNER, Role
from unihand_ue.primitives import Domain, public_key
from unihand_ue.state import State

PAST, FUTURE = (-2 * HOUR, -100), (100, 2 * HOUR)
ACCEPT, DENY, NO_GRANT = b"\x00", b"\x03", bytes(540)
NEXT_T_ID = b"n" * 16

Changes = dict[str, Any]
Start = Callable[[str], Process]


def rows(table: dict[str, Changes]) -> pytest.MarkDecorator:
    return pytest.mark.parametrize(("case", "changes"), table.items(), ids=list(table))


@pytest.fixture
def cell(network: Network) -> Iterator[Cell]:
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(PATIENCE)
        yield Cell(network.auc_folder, udp)


@pytest.fixture(params=["python", "rust"])
def start(request: pytest.FixtureRequest, cell: Cell, ue: Path) -> Iterator[Start]:
    """Starts a handshake of a UE that holds epoch 10, which is also its floor."""
    state = State.load(ue / "state")
    state.trust.floor, state.trust.epochs = 10, {10: cell.known}
    state.save()

    def start(goal: str) -> Process:
        process = stack.enter_context(start_ue(request.param, goal, ue, cell.port))
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        yield start


def grant(response: Response, ue: Path, **changes: Any) -> bytes:
    return response.reply(response.grant(State.load(ue / "state").k_i, NEXT_T_ID, **changes))


@rows(
    {
        "sound": {},
        "sound within the skew": {"issued": -30, "span": (30, HOUR), "epoch": {"span": (30, HOUR)}},
        "stale": {"issued": -100},
        "from the future": {"issued": 100},
        "certificate expired": {"span": PAST},
        "certificate not yet valid": {"span": FUTURE},
        "certificate forged": {"signer": STRANGER},
        "certificate of a subscriber": {"role": Role.UE, "signer": UE_ISSUER},
        "proof forged": {"prover": STRANGER},
        "proof by the signer": {"prover": GNB_SIGNER, "author": SIGNER},
        "proof mislabelled": {"claimed_author": SIGNER},
        "epoch over": {"epoch": {"span": PAST}},
        "epoch not begun": {"epoch": {"span": FUTURE}},
        "epoch withdrawn": {"epoch": {"number": 9}},
        "epoch forged": {"epoch": {"root": STRANGER}},
        "epoch of another domain": {"epoch": {"domain": Domain(b"\x01\x00\x02" + bytes(16))}},
        "epoch below its own floor": {"epoch": {"floor": 12}},
        "epoch with a key of small order": {"epoch": {"auc": bytes(32)}},
        "share of small order": {"ek": bytes(32)},
        "share on the twist": {"ek": b"\x02" + bytes(31)},
        "logs out of order": {"logs": [11, 10]},
        "five logs": {"logs": [7, 8, 9, 10, 11]},
        "another version": {"header": b"\x02\x03"},
        "a byte left over": {"trailer": b"\x00"},
    }
)
def test_offer(cell: Cell, ue: Path, start: Start, case: str, changes: Changes) -> None:
    epoch = cell.epoch(**{"number": 11, **changes.get("epoch", {})})
    suspect, sound = Offer(**{**changes, "epoch": epoch}), Offer(cell.known)
    process = start("attach")
    response = cell.propose(suspect, sound)
    is_sound = case.startswith("sound")
    assert response.offer is (suspect if is_sound else sound)
    cell.send(grant(response, ue))
    assert finish_ue(process).result == "accepted"
    assert list(State.load(ue / "state").trust.epochs) == ([10, 11] if is_sound else [10])


@rows({"sound": {}, "forged": {"root": STRANGER}})
def test_floor_in_a_record_that_nobody_asked_for(
    cell: Cell, ue: Path, start: Start, case: str, changes: Changes
) -> None:
    old, new = Offer(cell.known), Offer(cell.epoch(12))
    process = start("attach")
    response = cell.propose(old, new, first=cell.epoch(11, floor=11, **changes))
    assert response.offer is (new if case == "sound" else old)
    cell.send(grant(response, ue))
    assert finish_ue(process).result == "accepted"
    assert State.load(ue / "state").trust.floor == (11 if case == "sound" else 10)


@rows(
    {
        "sound": {"result": DENY + NO_GRANT},
        "proof forged": {"result": DENY + NO_GRANT, "prover": STRANGER},
        "proof by the signer": {"result": DENY + NO_GRANT, "prover": GNB_SIGNER, "author": SIGNER},
        "proof of another handshake": {"result": DENY + NO_GRANT, "cb": bytes(32)},
        "code of a recovery": {"result": b"\x04" + NO_GRANT},
        "code of a handover": {"result": ACCEPT + NO_GRANT},
        "another version": {"result": DENY + NO_GRANT, "header": b"\x02\x05"},
        "filled with ones": {"result": DENY + b"\x01" * len(NO_GRANT)},
    }
)
def test_reply(cell: Cell, ue: Path, start: Start, case: str, changes: Changes) -> None:
    process = start("attach")
    response = cell.propose(Offer(cell.known))
    assert State.load(ue / "state").ctr == 1
    cell.send(response.reply(**changes), grant(response, ue))
    if case == "sound":
        # It takes the denial, and starts a recovery.
        assert cell.receive(1)[2] == 0
        assert State.load(ue / "state").granted is None
    else:
        assert finish_ue(process).result == "accepted"


@rows(
    {
        "sound": {},
        "sound under a newer epoch": {"epoch": {"number": 12}},
        "signature forged": {"auc": STRANGER},
        "certificate forged": {"issuer": STRANGER},
        "certificate for another key": {"sanitizer": public_key(STRANGER)},
        "certificate expired": {"span": PAST},
        "opening forged": {"opener": STRANGER},
        "opening mislabelled": {"claimed_author": SANITIZER},
        "opening not as issued": {"block": b"\x01" * 32},
        "epoch forged": {"epoch": {"number": 12, "root": STRANGER}},
        "epoch over": {"epoch": {"number": 12, "span": PAST}},
        "epoch withdrawn": {"epoch": {"number": 9}},
        "epoch unlike the offer's of that number": {"epoch": {"span": (-HOUR, 2 * HOUR)}},
    }
)
def test_grant(cell: Cell, ue: Path, start: Start, case: str, changes: Changes) -> None:
    process = start("attach")
    response = cell.propose(Offer(cell.known))
    cell.send(grant(response, ue, **changes))
    status, state = finish_ue(process).status, State.load(ue / "state")
    expected = (0, True, True) if case.startswith("sound") else (1, False, False)
    assert (status, state.t_id == NEXT_T_ID, state.granted is not None) == expected
