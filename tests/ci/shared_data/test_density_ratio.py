"""The density-ratio model against sievePH on the AMP trials."""

import json

import pytest

from tests.density_ratio import check_density_ratio
from tests.support.paths import SHARED


@pytest.mark.parametrize("case", range(4))
def test_amp_matches_sieve_ph(case):
    cases = json.loads((SHARED / "reference" / "density_ratio.json").read_text())
    check_density_ratio(SHARED, [each for each in cases if "amp" in each["file"]][case])
