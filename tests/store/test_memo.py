from markph.store.memo import Memo
from testbed.processes import until


def test_it_keeps_the_values_last_used():
    memo, made = Memo(size=2), []
    for key in "abacab":
        memo.get(key, lambda key=key: made.append(key) or key)
    assert made == ["a", "b", "c", "b"]


def test_it_forgets_even_a_value_in_constant_use():
    memo = Memo(size=1, seconds=0.01)
    for _ in range(2):
        first = memo.get("key", object)
        assert until(lambda first=first: memo.get("key", object) is not first)
