"""The options themselves: quick to list, and true to the schemas."""

import subprocess
import sys
from typing import get_args, get_origin

import click
import pytest
from pydantic import BaseModel

from markph.schemas.analysis import AnalysisRequest
from markph.schemas.display import FigureOptions
from markph.schemas.features import FeaturesRequest
from markph.schemas.screen import ScreenRequest
from markph_service.cli import main
from markph_service.cli.options import Field


def loaded_after(lines):
    code = f"""
import sys
from click.testing import CliRunner
from markph_service.cli import main

{lines}
heavy = ("httpx", "matplotlib", "numpy", "polars", "psutil", "pydantic", "redis")
print(*(name for name in heavy if name in sys.modules))
"""
    return subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_the_list_of_commands_loads_nothing_heavy():
    assert loaded_after('assert CliRunner().invoke(main, ["--help"]).exit_code == 0') == []


def test_a_commands_help_and_usage_errors_load_only_the_schemas():
    lines = """
for name in main.list_commands(None):
    assert CliRunner().invoke(main, [name, "--help"]).exit_code == 0
    assert CliRunner().invoke(main, [name, "--no-such-option"]).exit_code == 2
"""
    assert loaded_after(lines) == ["pydantic"]


@pytest.mark.parametrize("command", ["analyze", "screen", "features", "simulate"])
def test_no_two_options_have_one_flag(command):
    flags = [each.opts[0] for each in main.get_command(None, command).params]
    assert [flag for flag in flags if flags.count(flag) > 1] == []


def leaves(annotation):
    if get_origin(annotation) is None:
        return [annotation]
    return [leaf for argument in get_args(annotation) for leaf in leaves(argument)]


def allowed_at(schema, pointer):
    """The classes and literal values of the field there; nothing if there is no such field."""
    kinds = [schema]
    for step in pointer.split("/")[1:]:
        models = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        kinds = [
            leaf
            for model in models
            for name, field in model.model_fields.items()
            if step == (field.alias or name)
            for leaf in leaves(field.annotation)
        ]
    return kinds


@pytest.mark.parametrize(
    ("command", "schema"), [("analyze", AnalysisRequest), ("screen", ScreenRequest)]
)
def test_each_option_sets_a_field_and_offers_all_its_choices(command, schema):
    schemas = {"request": schema, "features": FeaturesRequest, "figures": FigureOptions}
    options = [each for each in main.get_command(None, command).params if isinstance(each, Field)]
    checked = [each for each in options if each.pointer and each.part in schemas]
    assert len(checked) > 50
    for option in checked:
        pointer = option.pointer.replace("/mark/", "/marks/" if command == "screen" else "/mark/")
        allowed = allowed_at(schemas[option.part], pointer)
        assert allowed, option.flag
        if isinstance(option.type, click.Choice):
            literals = {kind for kind in allowed if isinstance(kind, str)}
            assert set(option.type.choices) == literals, option.flag


@pytest.mark.parametrize("flag", ["--incidence-at", "--ve-times"])
def test_a_repeated_list_of_times_keeps_them_all(flag):
    command = main.get_command(None, "analyze")
    (field,) = (each for each in command.params if each.opts == [flag])
    given, _, _ = command.make_parser(click.Context(command)).parse_args(
        [flag, "30,60", flag, "90"]
    )
    assert field.convert(given[field.name]) == [30, 60, 90]
