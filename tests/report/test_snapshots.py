import pytest

from tests.report.snapshots import FOLDER, RESULTS, snapshot


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_result_gives_the_same_report(name):
    """After a deliberate change, run `python -m tests.report.snapshots` and read the diff."""
    expected = (FOLDER / f"{name}.txt").read_text(encoding="utf-8")
    assert snapshot(name).splitlines() == expected.splitlines()
