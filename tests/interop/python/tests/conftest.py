from collections.abc import Iterator
from pathlib import Path

import pytest

pytest.register_assert_rewrite("network")

from network import BINARY, Network  # noqa: E402


def pytest_sessionstart() -> None:
    if not BINARY.is_file():
        pytest.exit(f"{BINARY} is missing: run `cargo build`, or set UNIHAND_BIN", returncode=1)


@pytest.fixture(scope="session")
def network(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Network]:
    with Network(tmp_path_factory.mktemp("network")) as network:
        yield network.serve()


@pytest.fixture
def new_network(tmp_path: Path) -> Iterator[Network]:
    with Network(tmp_path) as network:
        yield network.serve()


@pytest.fixture
def ue(network: Network) -> Path:
    return network.add_ue()
