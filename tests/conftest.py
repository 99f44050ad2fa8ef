from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from geowpt.cli.app import main
from geowpt.spelling import naming_flags

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def messages_as_written():
    """Messages name flags, as the source writes them, so that a search for a test's text finds its source."""
    with naming_flags():
        yield


@pytest.fixture
def python_caller():
    """Messages name keywords, as a user of the library sees them."""
    with naming_flags(False):
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party files, which is not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the third-party data folder is not beside the checkout")
    return folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the program in this process: cli("list", "grounds")."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
