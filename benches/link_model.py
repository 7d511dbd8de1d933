#!/usr/bin/env python3
"""Compares the simulator's link model with real daemons behind a lossy relay, on loopback.

usage: benches/link_model.py UNIHAND SUITE LOSS
"""

import asyncio
import json
import random
import resource
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

REAL_HANDOVERS = 5_000
MODELLED_HANDOVERS = 12_000
SECONDS = 40
# The kinds of a handshake's last message and of what follows it, as a datagram's second byte has them.
REPLY, RECORD = 5, 6

Address = tuple[str, int]


@dataclass
class Handshake:
    """What passes between one port of a UE and the gNB. Times are the event loop's."""

    towards_gnb: socket.socket
    began: float
    is_attach: bool
    ended: float = 0.0
    size: int = 0
    uplink_free: float = 0.0
    downlink_free: float = 0.0


class Relay:
    """Delays and loses datagrams as `links` says. The first handshakes are attaches, and lose none."""

    def __init__(self, gnb: Address, links: dict[str, Any], loss: float, attaches: int) -> None:
        self.gnb, self.links, self.loss, self.attaches = gnb, links, loss, attaches
        self.loop = asyncio.get_running_loop()
        self.random = random.Random(1)
        self.handshakes: list[Handshake] = []
        self.latest: dict[Address, Handshake] = {}
        self.towards_ues = udp()
        self.loop.add_reader(self.towards_ues, self.from_ue)

    def from_ue(self) -> None:
        datagram, ue = self.towards_ues.recvfrom(2048)
        now, handshake = self.loop.time(), self.latest.get(ue)
        # The system may give a later handshake the same port.
        if handshake is None or (handshake.ended and datagram[1] != RECORD):
            handshake = Handshake(udp(), now, len(self.handshakes) < self.attaches)
            self.latest[ue] = handshake
            self.handshakes.append(handshake)
            self.loop.add_reader(handshake.towards_gnb, self.from_gnb, handshake, ue)
        handshake.uplink_free = self.sent("uplink", datagram, handshake.uplink_free)
        if self.survives(handshake, datagram):
            arrival = handshake.uplink_free + self.links["uplink"]["delay_ms"] / 1e3
            self.loop.call_at(arrival, handshake.towards_gnb.sendto, datagram, self.gnb)

    def from_gnb(self, handshake: Handshake, ue: Address) -> None:
        datagram = handshake.towards_gnb.recv(2048)
        handshake.downlink_free = self.sent("downlink", datagram, handshake.downlink_free)
        if self.survives(handshake, datagram):
            arrival = handshake.downlink_free + self.links["downlink"]["delay_ms"] / 1e3
            self.loop.call_at(arrival, self.deliver, handshake, datagram, ue)

    def deliver(self, handshake: Handshake, datagram: bytes, ue: Address) -> None:
        if datagram[1] == REPLY and not handshake.ended:
            handshake.ended = self.loop.time()
        self.towards_ues.sendto(datagram, ue)

    def sent(self, link: str, datagram: bytes, free: float) -> float:
        rate: float = self.links[link]["mbit_per_s"] * 1e6
        return max(free, self.loop.time()) + len(datagram) * 8 / rate

    def survives(self, handshake: Handshake, datagram: bytes) -> bool:
        handshake.size += len(datagram)
        return handshake.is_attach or self.random.random() >= self.loss


def udp() -> socket.socket:
    made = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    made.bind(("127.0.0.1", 0))
    return made


class Network:
    """Runs the command in a folder of its own."""

    def __init__(self, unihand: Path, stack: ExitStack) -> None:
        self.unihand, self.stack = unihand.resolve(), stack
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))

    def run(self, line: str) -> Any:
        command = [str(self.unihand), *line.split(), "--json"]
        return json.loads(subprocess.check_output(command, cwd=self.folder))

    def serve(self, line: str) -> str:
        """Starts a server until the stack ends, and returns its address."""
        command = [str(self.unihand), *line.split(), "--listen", "127.0.0.1:0"]
        server = self.stack.enter_context(
            subprocess.Popen(
                command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
        )
        self.stack.callback(server.kill)
        assert server.stdout is not None
        return str(json.loads(server.stdout.readline())["listen"])


async def compare(network: Network, suite: str, loss: float) -> None:
    model = network.run(
        f"simulate --suite {suite} --loss {loss} --backhaul-loss 0"
        f" --ues 30 --cells 4 --moves {MODELLED_HANDOVERS // 30}"
    )
    modelled = model["latency_ms"]["handover"]
    modelled["bytes"] = sum(model["traffic"]["handover"].values()) / MODELLED_HANDOVERS
    ues = max(1, round(REAL_HANDOVERS * modelled["mean"] / 1e3 / SECONDS))

    network.run(f"auc init auc --suite {suite}")
    network.run("gnb init gnb --id 1 --register-with auc")
    (network.folder / "imsis").write_text("".join(f"00101{n:010}\n" for n in range(ues)))
    network.run("auc import auc imsis --provision ues")
    host, port = network.serve(f"gnb serve gnb --auc {network.serve('auc serve auc')}").split(":")
    relay = Relay((host, int(port)), model["links"], loss, ues)
    line = f"load ues --gnb {relay.towards_ues.getsockname()[1]} --seconds {SECONDS}"
    load = (await asyncio.to_thread(network.run, line))["handovers"]

    handovers = [it for it in relay.handshakes if not it.is_attach and it.ended]
    real = {
        "mean": sum(it.ended - it.began for it in handovers) * 1e3 / len(handovers),
        **{name: load["latency_us"][name] / 1e3 for name in ("p50", "p90", "p99")},
        "bytes": sum(it.size for it in handovers) / len(handovers),
    }
    print(f"{suite} at loss {loss}: {load['ok']} real handovers accepted, {load['failed']} failed")
    for name, value in real.items():
        error = modelled[name] / value - 1
        print(f"{name:>6}: real {value:9.1f}, modelled {modelled[name]:9.1f}, error {error:+.1%}")


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    # The relay keeps a socket for each handshake.
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with ExitStack() as stack:
        asyncio.run(compare(Network(Path(sys.argv[1]), stack), sys.argv[2], float(sys.argv[3])))


if __name__ == "__main__":
    main()
