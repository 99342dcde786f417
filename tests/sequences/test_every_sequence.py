"""Features with a row for each sequence, and counts from the sequences' names."""

import pytest

import markph
from markph.sequences import feature_table

DEEP = b">ref\nMKT\n>A_1;size=90\nMKT\n>A_2;size=10\nMRT\n>B_1;size=3\nMKS\n>B_2;size=40\nMRT\n"
RULES = {"references": {"R": "ref"}, "subjects": {"pattern": "^[A-Z]"}, "several": "all"}
SIZE = r"size=(\w+)"


def test_every_sequence_has_a_row():
    table = feature_table(DEEP, **RULES, counts=SIZE)
    assert table.frame.select("subject", "sequence", "count", "site.2.is.K").rows() == [
        ("A", "A_1;size=90", 90, 1),
        ("A", "A_2;size=10", 10, 0),
        ("B", "B_1;size=3", 3, 1),
        ("B", "B_2;size=40", 40, 0),
    ]
    summary = table.origin.features
    assert (summary.subjects, summary.pathogens, summary.count) == (2, 4, table.frame.width - 3)
    assert "count" not in feature_table(DEEP, **RULES).frame.columns


def test_the_summary_has_no_value_that_a_released_client_refuses():
    assert feature_table(DEEP, **RULES).origin.features.settings.several is None


def test_counts_decide_the_most_common_sequence():
    table = feature_table(DEEP, **RULES | {"several": "most_common"}, counts=SIZE)
    assert table.frame.select("subject", "site.2.is.K").rows() == [("A", 1), ("B", 0)]
    assert not table.origin.warnings


def test_a_name_with_no_count_counts_once():
    table = feature_table(DEEP + b">C_1\nMKT\n", **RULES, counts=SIZE)
    assert table.frame["count"][-1] == 1
    assert [notice.code for notice in table.origin.warnings] == ["sequences_without_counts"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"counts": "reads=(.*)"}, "finds a count in no subject's sequence"),
        ({"counts": "(size=.*)"}, 'finds "size=90"'),
        ({"counts": "size=9(0)"}, "a number above 0"),
        ({"counts": r"size=\d+"}, "one group"),
        ({"counts": "size=("}, "cannot be used"),
        ({"counts": SIZE, "several": "first"}, 'needs "several"'),
    ],
)
def test_bad_counts_are_refused(change, words):
    with pytest.raises(markph.InputError, match=words) as refusal:
        feature_table(DEEP, **RULES | change)
    assert refusal.value.faults[0].pointer == "/counts"
