import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["RUINLAB_PROGRESS"] = "0"  # nbval's kernels inherit it

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent


@pytest.fixture
def run():
    """Run the `ruinlab` command in this process."""
    from typer.testing import CliRunner

    from ruinlab.cli import app

    return lambda *arguments: CliRunner().invoke(app, list(arguments))
