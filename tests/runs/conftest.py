import polars as pl
import pytest

from markph.example import example_path
from markph.report.presenter import Presenter
from tests.report.documents import blank_image


@pytest.fixture(scope="session")
def trial():
    """The example's cases and a tenth of its other subjects."""
    whole = pl.read_csv(example_path(), infer_schema_length=None)
    return whole.filter((pl.col("infected") == 1) | (pl.int_range(pl.len()) % 10 == 0))


@pytest.fixture
def plan(trial):
    """A quick plan, to which a test adds or changes keys."""
    return {
        "data": trial,
        "defaults": {
            "model": {"time": "days", "event": "infected", "treatment": "arm"},
            "inference": {"draws": 200},
            "curves": False,
        },
        "analyses": {"distance": {"model": {"mark": "distance"}}},
    }


@pytest.fixture
def blank_figures(monkeypatch):
    """Drawing would take most of a test's time."""
    monkeypatch.setattr(
        Presenter, "render_each", lambda *_, **__: dict.fromkeys(("svg", "png"), blank_image(None))
    )
