"""The Python interface's keywords, and what `help()` shows of them."""

import inspect
import pydoc
import subprocess
import sys

import pytest

import markph
from markph.example import EXAMPLE_FEATURES, EXAMPLE_MODEL, alignment_path, example_path
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.features import FeatureRules, FeaturesRequest
from markph.schemas.screen import ScreenRequest
from markph.schemas.simulation import SimulationRequest

QUICK = {"curves": False, "draws": 100}


@pytest.mark.parametrize(
    ("function", "schema", "nested"),
    [
        (markph.analyze, AnalysisRequest, "'rank'"),
        (markph.Client.analyze, AnalysisRequest, "bandwidth:"),
        (markph.screen, ScreenRequest, "family:"),
        (markph.Client.screen, ScreenRequest, "from:"),
        (markph.simulate, SimulationRequest, "draws:"),
        (markph.Client.simulate, SimulationRequest, "draws:"),
        (markph.features, FeatureRules, "pattern:"),
        (markph.Client.features, FeaturesRequest, "'blosum62'"),
    ],
)
def test_every_field_of_the_request_is_a_keyword_and_in_the_help(function, schema, nested):
    fields = set(schema.model_fields) - {"data", "alignments"}
    assert fields <= set(inspect.signature(function).parameters)
    shown = pydoc.plain(pydoc.render_doc(function))
    assert all(f" {name}: " in shown for name in fields)
    assert nested in shown


def test_the_packages_are_there_after_importing_markph_alone():
    code = (
        "import sys, markph; assert 'pydantic' not in sys.modules; "
        "print(markph.example.example_path().name, markph.report.render_csv.__name__)"
    )
    assert subprocess.check_output([sys.executable, "-c", code]) == b"trial.csv render_csv\n"


def test_the_signature_and_the_help_show_real_defaults():
    parameters = inspect.signature(markph.analyze).parameters
    defaults = {name: parameters[name].default for name in ("ties", "level", "curves", "tau")}
    assert defaults == {"ties": "breslow", "level": 0.95, "curves": True, "tau": None}
    assert "Default: 'censor'." in " ".join(markph.analyze.__doc__.split())


def test_flat_keywords_make_the_same_request_as_nested_ones():
    flat = markph.analyze(example_path(), **EXAMPLE_MODEL | {"covariates": "age"}, **QUICK)
    model = EXAMPLE_MODEL | {"covariates": ["age"]}
    whole = markph.analyze(example_path(), model=model, inference={"draws": 100}, curves=False)
    assert flat.settings == whole.settings
    assert flat.settings.model.covariates == ["age"]


def test_flat_keywords_add_to_a_model_of_either_form():
    for model in (EXAMPLE_MODEL, markph.Model(**EXAMPLE_MODEL)):
        result = markph.analyze(example_path(), model=model, ties="efron", **QUICK)
        assert result.settings.model.ties == "efron"
    assert "ties" not in EXAMPLE_MODEL


def test_a_screens_one_name_is_still_a_pattern():
    columns = {name: EXAMPLE_MODEL[name] for name in ("time", "event", "treatment")}
    result = markph.screen(example_path(), **columns, marks="distanc?", **QUICK)
    assert [mark.column for mark in result.marks] == ["distance"]


def test_the_client_takes_flat_keywords(service):
    with markph.Client(service.url) as client:
        result = client.analyze(example_path(), **EXAMPLE_MODEL | {"covariates": "age"}, **QUICK)
    assert (result.settings.model.covariates, result.settings.inference.draws) == (["age"], 100)


@pytest.mark.parametrize("model", [EXAMPLE_MODEL, markph.Model(**EXAMPLE_MODEL)])
def test_a_field_given_twice_is_refused(model):
    with pytest.raises(markph.InputError, match="`time` is given both as a keyword and in `model`"):
        markph.analyze(example_path(), model=model, time="days")


def test_features_warns_its_caller_of_the_sequences_left_out():
    with pytest.warns(
        UserWarning, match=r"341 became subjects\. Left out 1 .*\(insert\)"
    ) as caught:
        markph.features(alignment_path(), **EXAMPLE_FEATURES)
    assert caught[0].filename == __file__
