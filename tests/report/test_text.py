import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from markph.report import text


@pytest.mark.parametrize(
    ("value", "written"),
    [
        (None, "p not available"),
        (0.0, "p < 0.0001"),
        (1 / 10_001, "p < 0.0001"),
        (0.00123, "p = 0.0012"),
        (0.0496, "p = 0.0496"),
        (0.05004, "p = 0.05004"),
        (100 / 10_001, "p = 0.010"),
        (0.05, "p = 0.050"),
        (0.3, "p = 0.30"),
        (0.997, "p > 0.99"),
    ],
)
def test_a_p_value_is_never_rounded_to_nothing_or_onto_a_threshold(value, written):
    assert text.p_equals(value) == written


def test_numbers():
    assert [text.number(v) for v in (1234567, 999.7, -0.0, -1.2345)] == [
        "1,234,567",
        "1,000",
        "0",
        "−1.23",
    ]
    assert text.percent(-0.0001) == "0.0%"
    assert text.share(1 - 0.975) == "2.5%"
    assert text.distinct_numbers([100.01, 100.02]) == ["100.01", "100.02"]


def test_marks_return_to_their_own_units():
    assert text.to_original(2, "log10") == pytest.approx(100)
    assert text.to_original(1, "log") == pytest.approx(2.718281828)
    assert text.to_original(-1.098612289, "logit") == pytest.approx(0.25)


def test_a_long_list_says_how_many_it_leaves_out():
    assert text.listing("a") == "a"
    assert text.listing("abc") == "a, b and c"
    assert text.listing("abcde", 3) == "a, b and 3 more"


@settings(derandomize=True, deadline=None)
@given(st.text(st.characters(codec=None)))
def test_printable_text_has_no_control_character_and_can_be_encoded(value):
    shown = text.printable(value + "\x1b[2J\x9b\u202e")
    assert shown.encode().endswith(rb"\x1b[2J\x9b\u202e")
    assert all(ord(char) >= 32 and not 127 <= ord(char) < 160 for char in shown)
