"""Programs written against commit a7793d6, and files stored with it, keep working.

``interface.json`` and ``files/`` were made by that commit. They are never regenerated.
"""

import csv
import json
import pickle
import re
import shutil
from pathlib import Path

import pytest

import fraclib
from tests.released import interface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def samples():
    return interface.samples()


@pytest.fixture
def stored(tmp_path, monkeypatch):
    shutil.copytree(HERE / "files", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def takes_every_old_call(new, old):
    """Old parameters keep their places, names and defaults, and new ones are optional."""
    positional = [p for p in old if p[1].startswith("POSITIONAL")]
    added = [p for p in new if p not in old]
    return (
        new[: len(positional)] == positional
        and all(p in new for p in old)
        and all(default != "required" for _, _, default in added)
    )


def test_functions():
    now = interface.functions()
    for name, old in RELEASED["functions"].items():
        assert name in now and (old is None or takes_every_old_call(now[name], old)), name


@pytest.mark.parametrize("kind", RELEASED["members"])
def test_attributes_and_methods_of_results(samples, kind):
    for name, old in RELEASED["members"][kind].items():
        member = getattr(samples[kind], name)
        assert old is None or takes_every_old_call(interface.parameters(member), old), name


def test_every_claim_has_every_attribute(stored):
    for finding in fraclib.audit("every-key.toml").findings:
        assert all(hasattr(finding.claim, name) for name in RELEASED["members"]["Claim"])


def test_commands_and_flags():
    now = interface.commands()
    for name, old in RELEASED["commands"].items():
        assert now[name]["arguments"] == old["arguments"]
        for flag, new in now[name]["flags"].items():
            assert flag in old["flags"] or not new["required"]
        for flag, was in old["flags"].items():
            new = now[name]["flags"][flag]
            assert (new["values"], new["repeats"]) == (was["values"], was["repeats"])
            assert new["required"] <= was["required"] and set(was["choices"]) <= set(new["choices"])


@pytest.mark.parametrize("kind", RELEASED["json"])
def test_json_keys(samples, kind):
    text = samples[kind].to_json()
    assert json.loads(text)["format"] == 1 and set(RELEASED["json"][kind]) <= interface.keys(text)


@pytest.mark.parametrize("name", RELEASED["claims"])
def test_claim_ids(name):
    assert set(RELEASED["claims"][name]) <= {claim.id for claim in fraclib.papers.read(name).claims}


@pytest.mark.parametrize("name", RELEASED["claims"])
def test_names_under_check(name, tmp_path):
    model = fraclib.papers.locate(name).read_text("utf-8").partition("[[claim]]")[0]
    values = {"zeng": "parameters = {w = 0}", "joudha": "order = 1\nparameters = {Delta = 10.16}"}
    claims = [
        f'[[claim]]\nkind = "statement"\nprinted = "it holds"\ncheck = "{check}"\n{values.get(name, "")}\n'
        for check, paper in RELEASED["checks"].items()
        if paper == name
    ]
    (tmp_path / "mine.toml").write_text(model + "".join(claims), "utf-8")
    findings = fraclib.audit(tmp_path / "mine.toml").findings
    assert len(findings) == len(claims)
    assert all(isinstance(finding.computed, str) or finding.gap for finding in findings)
    assert sum(finding.verdict != "undetermined" for finding in findings) > len(claims) / 2


def test_paper_files(stored):
    for finding in fraclib.audit("every-key.toml").findings:
        assert finding.verdict == finding.claim.id.partition("-")[0], finding.claim.id
    audit = fraclib.audit("manuscript.toml")
    assert audit.summary == "7 claims: 4 confirmed, 3 differ, 0 undetermined"
    (item,) = audit["R2"].differences
    assert "".join(map(str, item.slip)).startswith("the wrong sign on") and re.match("off by", item.size)


def test_a_pickled_model():
    model = pickle.loads(b"cfraclib.model\nModel\n((dVy\nV-y\ns(dVy\nI2\nstR.")
    assert model == fraclib.Model({"y": "-y"}, {"y": 2})


def test_a_sweep_folder_is_taken_up_again(cli, stored):
    def rows():
        return list(csv.DictReader((stored / "sweep" / "summary.csv").read_text("utf-8").splitlines()))

    before = rows()
    assert cli("sweep", "quick.ipynb", "--grid", "x=2,4,5", "--out", "sweep").exit_code == 0
    *kept, added = rows()
    assert all(old.items() <= new.items() for old, new in zip(before, kept, strict=True))
    assert added["y"] == "0.2" and len(list((stored / "sweep").glob("*.ipynb"))) == 3


def test_a_books_manifest_tells_old_pages_from_changed_ones(cli, stored):
    (stored / "book" / "book" / "index.md").write_text("mine")
    assert "kept your version of book/index.md" in cli("book", "book", "--no-build").stderr
    assert (stored / "book" / "book" / "index.md").read_text() == "mine"
    assert (stored / "book/book/errata.md").read_bytes() == (HERE.parents[1] / "book/errata.md").read_bytes()
