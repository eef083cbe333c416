"""The command line on the inputs in tests/fixtures, against the answers in cases.json."""

import json
from pathlib import Path

import pytest

CASES = json.loads((Path(__file__).parents[1] / "fixtures/cases.json").read_text())


def assert_matches(got, wanted):
    if not isinstance(wanted, dict):
        assert got == (wanted if isinstance(wanted, bool | str) else pytest.approx(wanted, abs=1e-9))
    elif "has" in wanted:
        assert any(wanted["has"].items() <= item.items() for item in got)
    elif "at_most" in wanted:
        assert got <= wanted["at_most"]
    else:
        assert got == pytest.approx(wanted["near"], abs=wanted["within"])


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["args"]))
def test_case(case, errorterm, fixtures, monkeypatch):
    monkeypatch.chdir(fixtures)
    outcome = errorterm(*case["args"], "--json")
    assert outcome.code == case["exit"]
    if outcome.code == 2:
        assert not outcome.out
        assert case["expect"].get("stderr", "errorterm: ") in outcome.err
        return
    for path, wanted in case["expect"].items():
        got = outcome.result
        for key in path.split("."):
            got = got[key]
        assert_matches(got, wanted)
