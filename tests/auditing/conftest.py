import pytest

import fraclib


@pytest.fixture
def check(paper):
    """The finding on one claim about the SIR paper, whose lines are separated by semicolons."""
    return lambda claim, **changes: fraclib.audit(
        paper("[[claim]]\n" + claim.replace("; ", "\n"), **changes)
    ).findings[0]


@pytest.fixture
def audit_of(tmp_path):
    """The audit of a model and claims, all with their lines separated by semicolons."""

    def run(model, *claims):
        text = "; [[claim]]; ".join([model, *claims]).replace("; ", "\n")
        (tmp_path / "own.toml").write_text(text, "utf-8")
        return fraclib.audit(tmp_path / "own.toml")

    return run
