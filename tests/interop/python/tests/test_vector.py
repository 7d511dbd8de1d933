"""The Python UE sends the bytes of the frozen vector, and ends with its keys."""

import json
import secrets
import socket
import time
from pathlib import Path
from typing import Any

import pytest
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from unihand_ue.attach import request
from unihand_ue.handover import handover
from unihand_ue.handshake import Code, Session
from unihand_ue.radio import Radio
from unihand_ue.state import State

VECTOR = Path(__file__).parents[3] / "vectors" / "ed25519-list.json"
FROM_GNB = {"M1", "EpochMessage", "M3", "M7"}


def test_every_handshake_of_the_vector(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    vector = json.loads(VECTOR.read_text())
    for name, record in vector["stored"]["ues"].items():
        (tmp_path / name).write_bytes(bytes.fromhex(record))
    handshakes = [exchange for exchange in vector["exchanges"] if "result" in exchange]
    assert len(handshakes) == 5
    for exchange in handshakes:
        _replay(exchange, State.load(tmp_path / exchange["ue"]), monkeypatch)


def _replay(exchange: dict[str, Any], state: State, monkeypatch: pytest.MonkeyPatch) -> None:
    draws = (bytes.fromhex(draw) for draw in exchange["random"]["ue"])
    monkeypatch.setattr(time, "time", lambda: exchange["time"])
    monkeypatch.setattr(secrets, "token_bytes", lambda _: next(draws))
    monkeypatch.setattr(
        X25519PrivateKey, "generate", lambda: X25519PrivateKey.from_private_bytes(next(draws))
    )

    phone, cell = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with phone, cell:
        for message in exchange["messages"]:
            if message["name"] in FROM_GNB:
                cell.send(bytes.fromhex(message["bytes"]))
        run = request if exchange["action"] == "attach" else handover
        outcome = run(state, Radio(phone, timeout=60))
        phone.close()
        # On a slow machine a message may be repeated.
        sent = list(dict.fromkeys(iter(lambda: cell.recv(2048).hex(), "")))

    assert sent == [message["bytes"] for message in exchange["messages"] if message["from"] == "ue"]
    if exchange["result"] == "accepted":
        assert isinstance(outcome, Session)
        assert outcome.key_id.hex() == exchange["exported"]["key_id"]
    else:
        # The vector ends where an attach would go on to a recovery.
        assert outcome is (None if run is request else Code.DENY)
