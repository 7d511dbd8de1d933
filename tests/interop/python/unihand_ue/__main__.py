"""The command line, whose results and exit statuses are those of `unihand ue`."""

import argparse
import json
import os
import socket
import sys
import time
from ipaddress import IPv6Address
from pathlib import Path

from .attach import attach
from .codec import RejectedError
from .handover import handover
from .handshake import MAX_DATA, Code, Session
from .radio import Radio
from .state import open_folder


def main() -> int:
    parser = argparse.ArgumentParser("python -m unihand_ue", description="A UE for ed25519-list.")
    parser.add_argument("goal", choices=["attach", "handover"])
    parser.add_argument("folder", type=Path, help="a folder from `unihand ue init`")
    parser.add_argument("--gnb", type=_address, required=True, metavar="[HOST:]PORT")
    parser.add_argument("--send", type=os.fsencode, default=b"", metavar="TEXT", help="a record")
    parser.add_argument("--timeout", type=float, default=10, metavar="SECONDS")
    arguments = parser.parse_args()
    if len(arguments.send) > MAX_DATA:
        parser.error(f"--send takes at most {MAX_DATA} bytes")

    try:
        outcome = _run(arguments)
    except (RejectedError, OSError) as cause:
        print(f"error: {cause}", file=sys.stderr)
        return 1
    if isinstance(outcome, Code):
        result = "denied" if outcome is Code.DENY else "reauthenticate"
        print(json.dumps({"result": result, "key_id": None}))
        return 3
    print(json.dumps({"result": "accepted", "key_id": outcome.key_id.hex(), "gnb": outcome.gnb}))
    return 0


def _run(arguments: argparse.Namespace) -> Session | Code:
    host, port = arguments.gnb
    try:
        family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
    except (OSError, UnicodeError) as cause:
        raise OSError(f"{host}: {cause}") from None
    with open_folder(arguments.folder) as state, socket.socket(family, kind) as udp:
        attaching, cell = arguments.goal == "attach", _cell_name(str(address[0]), port)
        if attaching and (pause := state.attach_after_at(cell) - int(time.time())) > 0:
            raise PermissionError(f"the last attach here was denied: wait {pause} s")
        udp.connect(address)
        radio = Radio(udp, arguments.timeout)
        outcome = attach(state, radio, cell) if attaching else handover(state, radio)
        if isinstance(outcome, Session):
            # Even an empty record tells the gNB that its reply arrived.
            outcome.send_data(arguments.send)
        return outcome


def _cell_name(host: str, port: int) -> int:
    """The number under which `unihand ue` stores a pause at this address."""
    bits = int(IPv6Address(host if ":" in host else f"::ffff:{host}"))
    folded = (bits >> 64 ^ bits) % 2**64
    return (folded << 16 | folded >> 48) % 2**64 ^ port


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (port.isdecimal() and 0 < int(port) < 65536):
        raise argparse.ArgumentTypeError(f"{text!r} does not end in a port")
    return host.strip("[]") or "127.0.0.1", int(port)


if __name__ == "__main__":
    sys.exit(main())
