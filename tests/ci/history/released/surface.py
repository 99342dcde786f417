"""Prints, as JSON, what a program can rely on in whichever markph this Python has.

Given the path of an earlier release's output, it looks for that release's modules and names by
importing them, as a program would. So it also finds those that `markph.moves` supplies.
"""

import ast
import dataclasses
import inspect
import json
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

import click
from pydantic import BaseModel

from markph.runtime.settings import Settings
from markph_service.app import create_app
from markph_service.cli import main

PACKAGES = ("markph", "markph_service", "markph_worker")
DOCUMENTED = {"markph.report.advice": ["reword"]}
"""Names that the docs give, outside the modules that are public as a whole."""

offered, demanded = set(), {}
"""What may be used; and for each function, model, route or command, what must be given."""


def add_function(name, function):
    parameters = inspect.signature(function).parameters.values()
    for place, given in enumerate(parameters):
        by_place = given.kind in (given.POSITIONAL_ONLY, given.POSITIONAL_OR_KEYWORD)
        offered.add(f"{name}({given.name}{f' at {place}' if by_place else ''})")
    named = (p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL))
    demanded[name] = [given.name for given in named if given.default is given.empty]


def add_class(name, kind):
    if issubclass(kind, BaseModel):
        offered.update(f"{name}.{field}" for field in kind.model_fields)
        demanded[name] = [key for key, field in kind.model_fields.items() if field.is_required()]
    elif dataclasses.is_dataclass(kind):  # markph makes these, and programs only read them
        offered.update(f"{name}.{field.name}" for field in dataclasses.fields(kind))
    elif inspect.isfunction(kind.__init__) and kind.__init__.__module__.startswith("markph"):
        add_function(name, kind.__init__)
    for member, value in inspect.getmembers_static(kind):
        value = getattr(value, "fget", getattr(value, "__func__", value))
        ours = inspect.isfunction(value) and value.__module__.startswith("markph")
        if ours and not member.startswith("_"):
            add_function(f"{name}.{member}", value)


def module_names():
    """Every module but those that run a program when they are imported."""
    names = list(PACKAGES)
    for package in map(import_module, PACKAGES):
        found = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        names += [each.name for each in found if not each.name.endswith("__main__")]
    return names


def own_names(module):
    tree = ast.parse(inspect.getsource(module))
    imports = (node for node in tree.body if isinstance(node, ast.ImportFrom))
    imported = {alias.asname or alias.name for node in imports for alias in node.names}
    return [
        name
        for name, value in vars(module).items()
        if name not in imported and not name.startswith("_") and not inspect.ismodule(value)
    ]


def public_names(name):
    """What a package exports, all that the client and the schemas define, and what docs name."""
    module = import_module(name)
    if name.split(".")[0] == "markph" and hasattr(module, "__all__"):
        return list(module.__all__)
    if name == "markph.client" or name.startswith("markph.schemas."):
        return own_names(module)
    return DOCUMENTED.get(name, [])


def add_module(module_name, names):
    try:
        module = import_module(module_name)
    except ModuleNotFoundError:
        return
    offered.add(f"import {module_name}")
    for name in names:
        if not hasattr(module, name):
            continue
        value, path = getattr(module, name), f"{module_name}.{name}"
        offered.add(f"{path} is there")
        if getattr(value, "__module__", "").startswith("markph"):
            if inspect.isclass(value):
                add_class(path, value)
            elif inspect.isfunction(value):
                add_function(path, value)


def add_api(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route, parameters = f"{method} {path}", operation.get("parameters", [])
            offered.update(f"{route} {parameter['name']}" for parameter in parameters)
            offered.update(f"{route} -> {status}" for status in operation["responses"])
            offered.add(f"{route} is {operation['operationId']}")
            demanded[route] = [given["name"] for given in parameters if given.get("required")]


def add_commands():
    context = click.Context(main)
    for name in main.list_commands(context):
        parameters = main.get_command(context, name).params
        for given in parameters:
            for flag in (*given.opts, *given.secondary_opts):
                offered.add(f"markph {name} {flag}")
                offered.update(
                    f"markph {name} {flag} {c}" for c in getattr(given.type, "choices", ())
                )
        demanded[f"markph {name}"] = [given.name for given in parameters if given.required]


if len(sys.argv) > 1:
    modules = json.loads(Path(sys.argv[1]).read_text())["modules"]
else:
    modules = {name: public_names(name) for name in module_names()}
for module_name, names in modules.items():
    add_module(module_name, names)
offered.update(f"MARKPH_{name.upper()}" for name in Settings.model_fields)
add_api(create_app(Settings()).openapi())
add_commands()
print(json.dumps({"modules": modules, "offered": sorted(offered), "demanded": demanded}))
