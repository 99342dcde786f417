"""A large stored result is parsed once, and is never taken for another."""

import gc

import markph
from markph.example import EXAMPLE_MODEL, example_path
from markph_service.processes.stored_results import parse_result


def test_only_equal_bytes_share_a_parsed_result():
    result = markph.analyze(example_path(), model=EXAMPLE_MODEL, curves=False, draws=100)
    stored = result.model_dump_json().encode() + b" " * 2**21
    first = parse_result(stored)
    assert parse_result(bytes(bytearray(stored))) is first
    other = parse_result(stored.replace(b'"draws":100', b'"draws":200'))
    assert (first.settings.inference.draws, other.settings.inference.draws) == (100, 200)
    assert gc.isenabled()
