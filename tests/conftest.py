import pytest
from click.testing import CliRunner
from hypothesis import settings

import fraclib
from fraclib.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture
def sir():
    return fraclib.load(fraclib.example("sir.toml"))


@pytest.fixture
def paper(tmp_path):
    """Writes a small SIR paper, followed by any further text, and returns its path."""

    def write(text="", **replacements):
        model = """
order = "p"
[equations]
S = "-beta*S*I/N"
I = "beta*S*I/N - gamma*I"
R = "gamma*I"
[definitions]
N = "S + I + R"
[parameters]
p = 0.9
beta = 0.5
gamma = "1/7"
[initial]
S = 999
I = 1
R = 0
"""
        for name, value in replacements.items():
            (line,) = (line for line in model.splitlines() if line.startswith(f"{name} ="))
            model = model.replace(line, f"{name} = {value}")
        path = tmp_path / "paper.toml"
        path.write_text(model + text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def cli():
    """Runs the command line in this process. An exception that escapes it fails the test."""
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
