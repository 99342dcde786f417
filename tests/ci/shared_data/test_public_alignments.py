"""The features of the AMP and RV144 trials' alignments, against those derived elsewhere."""

import json

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import markph
from markph.sequences import feature_table
from tests.support.paths import SHARED

SEQUENCES = SHARED / "sequences"
AMP = [SEQUENCES / "amp_703.fasta", SEQUENCES / "amp_704.fasta"]
AMP_REQUEST = json.loads((SEQUENCES / "amp_features.request.json").read_text())


def test_amp_in_process_and_on_a_service(service):
    table = feature_table(AMP, **AMP_REQUEST)
    expected = pl.read_csv(SEQUENCES / "amp_features.csv")
    assert_frame_equal(
        table.frame[expected.columns], expected, check_dtypes=False, check_exact=True
    )
    sites = {name.split(".")[1] for name in expected.columns if name.startswith("site.")}
    at_those_sites = [
        name
        for name in table.frame.columns[1:]
        if name.startswith("site.") and name.split(".")[1] in sites
    ]
    assert set(at_those_sites) <= set(expected.columns)
    assert set(pl.read_csv(SEQUENCES / "amp_screen.csv")["mark"]) <= set(table.frame.columns)
    summary = table.origin.features
    assert (summary.sequences, summary.subjects, len(summary.left_out)) == (492, 172, 320)
    assert table.origin.warnings == []
    with markph.Client(service.url) as client:
        assert client.features(AMP, **AMP_REQUEST).sha256 == table.sha256


def test_rv144s_mismatch_rates_at_every_position():
    request = {"numbering": "HXB2", "references": {"insert": "reference|env|AE"}}
    with pytest.warns(UserWarning, match="long gap at an end of 1 sequence"):  # the insert's
        features = markph.features(SEQUENCES / "rv144_env.fasta", **request)
    cases = pl.read_csv(SEQUENCES / "rv144_cases.csv", infer_schema=False)
    arms = features["subject"].replace_strict(cases["ptid"], cases["treatment"]).to_numpy()
    published = pl.read_csv(SEQUENCES / "rv144_published.csv", schema_overrides={"position": str})
    assert published.height == 1011
    for position, placebo, vaccine, _ in published.iter_rows():
        name = f"site.{position}.match.insert"
        if name not in features:
            assert placebo == vaccine in (0, 1), position
            continue
        differs = 1 - features[name].to_numpy()
        rates = [differs[arms == arm].mean() for arm in ("placebo", "vaccine")]
        np.testing.assert_allclose(rates, [placebo, vaccine], atol=1e-6, err_msg=position)
