"""What follows from an option's one declaration."""

from typing import Annotated

import pytest

from markph.analysis import fit_key
from markph.example import EXAMPLE_MODEL
from markph.schemas import AnalysisRequest
from markph.schemas.declaration import Option, option_of
from markph.schemas.options import settings_of, spell

BY_HAND = ("column", "model.time.from", "scenario.marks.", "scenario.alpha", "scenario.beta")
BY_HAND += ("scenario.gamma",)


@pytest.mark.parametrize("root", ["analysis", "screen", "simulation", "features", "read"])
def test_every_field_is_declared(root):
    undeclared = [
        path
        for path, setting in settings_of(root).items()
        if option_of(setting.field) is None and not setting.in_list
        if setting.name not in BY_HAND and not path.startswith(BY_HAND)
    ]
    assert undeclared == []


@pytest.mark.parametrize(
    ("path", "value", "spelled"),
    [
        ("model.since", None, ("a start of follow-up", "--since", "“Follow-up from”")),
        ("inference.seed", 3, ("the seed set to 3", "--seed 3", "“Seed” set to 3")),
        ("curves", False, ("an analysis without curves", "--no-curves", "“Skip the curves”")),
        ("read.sheet", "2", ("the sheet's name set to 2", "--read sheet=2", "“Sheet” set to 2")),
        (
            "model.mark.transform",
            ["log", "rank"],
            (
                "the log transform or the rank transform",
                "--transform log or --transform rank",
                "“log” or “rank” under “Transform”",
            ),
        ),
    ],
)
def test_each_reader_has_its_own_spelling(path, value, spelled):
    assert tuple(spell(path, reader, value) for reader in ("report", "command", "page")) == spelled


def test_a_new_field_changes_the_fit_unless_it_says_otherwise():
    class Extended(AnalysisRequest):
        forgotten: int = 0
        cosmetic: Annotated[int, Option("a colour", None, changes_fit=False)] = 0

    def key(**fields):
        return fit_key(Extended(model=EXAMPLE_MODEL, **fields), "data")

    assert key(forgotten=1) != key()
    assert key(cosmetic=1) == key(dataset_id="other") == key(include=["baseline"]) == key()
    joins = [{"dataset_id": "a", "on": "id"}, {"dataset_id": "b", "on": "id"}, {"on": "other"}]
    first, same, other = (key(join=join) for join in joins)
    assert first == same != other
