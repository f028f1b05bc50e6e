import tomllib
from pathlib import Path

import pytest

import fraclib

PINNED = tomllib.loads(Path(__file__).with_name("verdicts.toml").read_text("utf-8"))


@pytest.mark.parametrize("name", PINNED)
def test_every_verdict_is_the_pinned_one(name):
    audit = fraclib.audit(name)
    expected = {claim: verdict for verdict, claims in PINNED[name].items() for claim in claims.split()}
    assert {finding.claim.id: finding.verdict for finding in audit.findings} == expected
    assert all(finding.gap for finding in audit.findings if finding.verdict == "undetermined")


def test_every_bundled_paper_is_pinned():
    assert {path.stem for path in Path(fraclib.papers.__file__).parent.glob("*.toml")} == set(PINNED)
