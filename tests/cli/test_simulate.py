"""`markph simulate`."""

import json

import pytest
from click.testing import CliRunner

import markph
from markph_service.cli import main
from tests.support.rounding import assert_agree

PROTOCOL = "--attack-rate 0.04 --efficacy 0 0.8 --efficacy 1 0.2"


def simulate(words):
    return CliRunner().invoke(main, ["simulate", *words.split()])


def test_a_plan_is_printed_written_and_can_be_run_again_with_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small = "--events 50,100 --replicates 5 --sieve-adjustment cubic"
    ended = simulate(f"{PROTOCOL} --value 0 0.6 --value 1 0.4 --waning 0.1 {small} --out plan")
    assert ended.exit_code == 0, ended.output
    written = json.loads((tmp_path / "plan" / "result.json").read_text())
    expected = markph.simulate(
        scenario={
            "attack_rate": 0.04,
            "marks": {"distribution": "discrete", "values": [0, 1], "shares": [0.6, 0.4]},
            "efficacy": [{"mark": 0, "ve": 0.8}, {"mark": 1, "ve": 0.2}],
            "waning": 0.1,
        },
        events=[50, 100],
        replicates=5,
        inference={"sieve_adjustment": "cubic"},
    )
    assert_agree(written, expected.model_dump(mode="json"))
    assert "Give larger sizes in --events" in " ".join(ended.output.split())

    (tmp_path / "request.json").write_text(json.dumps(written["settings"]))
    simulate("--request request.json --efficacy 0 0.5 --efficacy 1 0 --subjects 900 --out again")
    again = json.loads((tmp_path / "again" / "result.json").read_text())
    assert (again["subjects"], again["settings"]["scenario"]["waning"]) == (900, 0.1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "Give --attack-rate"),
        (f"{PROTOCOL} --normal 0 1 --gamma 1 1", "Give --normal or --gamma"),
        (f"{PROTOCOL} --scenario M1", "Remove --attack-rate"),
        (f"{PROTOCOL} --uniform 1 0", "--uniform: "),
        (f"{PROTOCOL} --normal 0 1 --waning 30", "--waning: Give a fraction"),
        (f"{PROTOCOL} --normal 0 1 --events 50 --subjects 900", "not both"),
        ("--scenario M1 --events 50", "--events: This is for a protocol"),
    ],
)
def test_a_refusal_names_the_option(words, message):
    ended = simulate(words)
    assert (ended.exit_code, message in ended.output) == (2, True), ended.output
