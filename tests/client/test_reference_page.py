"""docs/python.md lists the exported names, and no others."""

import re
from importlib import import_module

import pytest

from tests.support.paths import DOCS

PAGE = (DOCS / "python.md").read_text()
PACKAGES = ["markph", "markph.schemas", "markph.report", "markph.sequences", "markph.example"]


def tables_of(package):
    tables = re.findall(r"(?:^\|.*\n)+", PAGE, re.MULTILINE)
    return "".join(table for table in tables if f"`{package}.`" in table.split("|")[1])


@pytest.mark.parametrize("package", PACKAGES)
def test_every_exported_name_is_described_and_can_be_imported(package):
    module = import_module(package)
    described = {*re.findall(r"`(\w+)[`(]", tables_of(package)), "__version__"}
    assert set(module.__all__) - described == set()
    assert [name for name in module.__all__ if not hasattr(module, name)] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_every_name_that_heads_a_row_is_exported(package):
    heads = re.findall(r"^\| (`[^|]*)\|", tables_of(package), re.MULTILINE)
    names = set(re.findall(r"`(\w+)[`(]", " ".join(heads)))
    assert names
    assert names - set(import_module(package).__all__) == set()


def test_its_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    efficacy, p_value = map(float, capsys.readouterr().out.split())
    assert 0 < efficacy < 1
    assert p_value < 0.05
