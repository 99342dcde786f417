"""The manual has every route, and every code of an error, and no others."""

import json
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "api.md").read_text()
CODE = re.compile(
    r"""(?:\bcode(?::\ str)?\ ?=\ ?                     # Notice(code=…), JobError(code=…)
        | \.warn\(\s* | \bunavailable\(\s* | \binvalid\(\[.*\],\ | RefusalError\(\s*\d+,\s*
        | \bfail\(.*,\                                 # in Lua
    )["']([a-z0-9_]+)["']""",
    re.VERBOSE,
)


def codes(*folders):
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.*")]
    sources = [file.read_text() for file in files if file.suffix in (".py", ".lua")]
    return {code for source in sources for code in CODE.findall(source)}


def test_its_tables_of_codes_are_those_of_the_source():
    rows = MANUAL[MANUAL.index("| A failed job's") :]
    cells = re.findall(r"^\| (?:\d+ \| )?((?:`\w+`(?:, )?)+) \|", rows, re.MULTILINE)
    listed = set(re.findall(r"\w+", " ".join(cells)))
    from_status = {"method_not_allowed"}
    assert listed == codes("core/markph/analysis", "core/markph/store", "service", "worker") | (
        from_status
    )


def test_its_routes_are_those_of_the_document():
    paths = json.loads((ROOT / "openapi" / "openapi.json").read_text())["paths"]
    routes = {
        (method.upper(), re.sub(r"\{\w+_id\}", "{id}", path))
        for path, methods in paths.items()
        for method in methods
    }
    assert set(re.findall(r"`(GET|POST|PUT|DELETE) (/[^`]+)`", MANUAL)) == routes
