"""What an editor and `help()` show of the Python interface."""

import inspect
import pydoc
import subprocess
import sys

import pytest

import markph
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.features import FeatureRules, FeaturesRequest
from markph.schemas.screen import ScreenRequest
from markph.schemas.simulation import SimulationRequest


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
