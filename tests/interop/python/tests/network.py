"""Real daemons on loopback, and the two UEs as commands."""

import json
import os
import queue
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, Self

PROJECT = Path(__file__).resolve().parents[1]
BINARY = Path(os.environ.get("UNIHAND_BIN") or PROJECT.parents[2] / "target/debug/unihand")
PATIENCE = 30

Process = subprocess.Popen[str]


def unihand(*arguments: object) -> None:
    command = [str(BINARY), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr


def wait_until(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@dataclass
class Outcome:
    status: int
    result: str | None
    key_id: str | None
    error: str


def start_ue(language: str, goal: str, folder: Path, port: int, *options: str) -> Process:
    arguments = [goal, str(folder), "--gnb", str(port), *options]
    if language == "python":
        command = [sys.executable, "-m", "unihand_ue", *arguments]
    else:
        command = [str(BINARY), "ue", *arguments, "--json"]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, cwd=PROJECT, stdout=pipe, stderr=pipe, text=True)


def finish_ue(process: Process) -> Outcome:
    try:
        output, error = process.communicate(timeout=PATIENCE)
    finally:
        process.kill()
    assert "Traceback" not in error, error
    printed = json.loads(output or "{}")
    return Outcome(process.returncode, printed.get("result"), printed.get("key_id"), error)


def run_ue(language: str, goal: str, folder: Path, port: int, *options: str) -> Outcome:
    return finish_ue(start_ue(language, goal, folder, port, *options))


class Daemon:
    def __init__(self, stack: ExitStack, *arguments: object) -> None:
        command = [str(BINARY), *map(str, arguments), "--listen", "0", "--metrics", "0"]
        process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
        self._lines: queue.Queue[bytes] = queue.Queue()

        def collect() -> None:
            for line in process.stdout or ():
                self._lines.put(line)

        reader = threading.Thread(target=collect)
        reader.start()
        stack.callback(reader.join)
        stack.callback(process.kill)
        ready = self.next_event("ready")
        self.port = int(ready["listen"].rpartition(":")[2])
        self._metrics = f"http://{ready['metrics']}/metrics"

    def next_event(self, name: str, **fields: object) -> dict[str, Any]:
        """Skips events until one has this name and these fields."""
        while True:
            event: dict[str, Any] = json.loads(self._lines.get(timeout=PATIENCE))
            if event.items() >= {"event": name, **fields}.items():
                return event

    def total(self, *words: str) -> float:
        """The sum of the series whose name and labels have all these words."""
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self._metrics, timeout=PATIENCE) as page:
            lines = [line for line in page.read().decode().splitlines() if line[0] != "#"]
        return sum(float(line.split()[-1]) for line in lines if all(w in line for w in words))


class Network(ExitStack):
    """An AuC and the gNBs that it is asked for, which all end with the `with` block."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self.auc_folder = folder / "auc"
        self._numbers = count(1)
        unihand("auc", "init", self.auc_folder, "--suite", "ed25519-list")

    def serve(self) -> Self:
        self.auc = Daemon(self, "auc", "serve", self.auc_folder)
        self.gnb = self.add_gnb()
        return self

    def add_gnb(self) -> Daemon:
        number = next(self._numbers)
        folder = self.folder / f"gnb-{number}"
        unihand("gnb", "init", folder, "--id", number, "--register-with", self.auc_folder)
        return Daemon(self, "gnb", "serve", folder, "--auc", self.auc.port)

    def add_ue(self) -> Path:
        """A registered UE's folder, whose name is its IMSI."""
        folder = self.folder / f"00101{next(self._numbers):010}"
        unihand("ue", "init", folder, "--imsi", folder.name, "--register-with", self.auc_folder)
        return folder

    def admit(
        self,
        language: str,
        goal: str,
        ue: Path,
        *options: str,
        gnb: Daemon | None = None,
        via: int | None = None,
    ) -> str | None:
        """Runs a handshake, for which the UE and the gNB must print one `key_id`."""
        gnb = gnb or self.gnb
        outcome = run_ue(language, goal, ue, via or gnb.port, *options)
        assert (outcome.status, outcome.result) == (0, "accepted"), outcome.error
        assert gnb.next_event("session", key_id=outcome.key_id)["flow"] == goal
        return outcome.key_id
