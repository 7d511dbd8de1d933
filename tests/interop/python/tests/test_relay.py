"""The Python UE and the real gNB, over a radio that loses and corrupts messages."""

from pathlib import Path

import pytest

from network import Network, wait_until
from relay import flip, relay

PROBE, M1, M2, REPLY, RECORD, FRAGMENT = 1, 3, 4, 5, 6, 7
GOALS = ["attach", "handover"]


@pytest.fixture
def ue(network: Network, ue: Path) -> Path:
    network.admit("python", "attach", ue)
    return ue


@pytest.mark.parametrize("goal", GOALS)
def test_retransmission_makes_up_for_each_lost_message(
    network: Network, ue: Path, goal: str
) -> None:
    seen: dict[int, list[bytes]] = {kind: [] for kind in [PROBE, M1, M2, REPLY, RECORD]}

    def lose_the_first_of_each_kind(message: bytes) -> list[bytes]:
        seen[message[1]].append(message)
        return [message] if len(seen[message[1]]) > 1 else []

    with relay(network.gnb.port, lose_the_first_of_each_kind) as port:
        network.admit("python", goal, ue, via=port)
    for kind in [PROBE, M2]:
        assert len(seen[kind]) >= 3
        assert len(set(seen[kind])) == 1


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("kind", [M1, M2, REPLY])
def test_nothing_follows_a_corrupted_message_until_a_true_one_comes(
    network: Network, ue: Path, goal: str, kind: int
) -> None:
    kinds: list[int] = []

    def corrupt_the_first(message: bytes) -> list[bytes]:
        kinds.append(message[1])
        return [flip(message, -1) if message[1] == kind and kinds.count(kind) == 1 else message]

    with relay(network.gnb.port, corrupt_the_first) as port:
        network.admit("python", goal, ue, via=port)
    assert kinds[: kinds.index(kind + 1)].count(kind) >= 2


@pytest.mark.parametrize("goal", GOALS)
def test_corrupted_copies_do_not_stop_the_true_message(
    network: Network, ue: Path, goal: str
) -> None:
    def spoil(message: bytes) -> list[bytes]:
        if message[1] not in (M1, REPLY):
            return [message]
        # Many more would overflow the UE's socket buffer.
        flipped = [flip(message, index) for index in range(0, len(message), 21)]
        return [b"", message[:-1], message + b"\x00", *flipped, message]

    with relay(network.gnb.port, spoil) as port:
        network.admit("python", goal, ue, via=port)


@pytest.mark.parametrize("length", [0, 1173, 1174, 16384])
def test_the_gnb_opens_a_record_once_and_a_corrupted_one_never(
    network: Network, ue: Path, length: int
) -> None:
    """The gNB prints no data, but it calls a copy a replay only after opening the original."""

    def ignored() -> list[float]:
        return [network.gnb.total("ignored_total", cause) for cause in ["replayed", forged]]

    def corrupt_and_repeat(message: bytes) -> list[bytes]:
        if message[1] not in (RECORD, FRAGMENT):
            return [message]
        held.append(message)
        if message[1] == FRAGMENT and len(held) < message[7]:
            return []
        return [*held[:-1], flip(held[-1], -1), *held, *held]

    held: list[bytes] = []
    forged = "unauthentic" if length <= 1173 else "malformed"
    expected = [total + 1 for total in ignored()]
    with relay(network.gnb.port, corrupt_and_repeat) as port:
        network.admit("python", "handover", ue, "--send", "x" * length, via=port)
    wait_until(lambda: ignored() == expected)
