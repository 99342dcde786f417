"""The options that `markph analyze` and `markph screen` share, and the request they make."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import click

from markph.schemas.analysis import AnalysisRequest
from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import Fault, InputError, parse
from markph.schemas.model import Missing, Ties, Transform
from markph.schemas.screen import ScreenRequest
from markph.schemas.settings import Method

Options = dict[str, Any]


def _column(flag: str, help: str, **more: Any) -> click.Option:
    return click.Option([flag], metavar="COLUMN", help=help, **more)


def _values(flag: str, help: str) -> click.Option:
    return click.Option([flag], metavar="VALUE", multiple=True, help=f"{help} Repeatable.")


def _choice(flag: str, choices: Any, help: str) -> click.Option:
    return click.Option([flag], type=click.Choice(get_args(choices)), help=help)


def parameters(*own: click.Option) -> list[click.Parameter]:
    """The shared parameters, with a command's `own` after the columns it cannot do without."""
    file = click.Path(dir_okay=False, path_type=Path)
    return [
        click.Argument(["file"], type=file),
        _column("--time", "Follow-up time, or with --until its first date."),
        _column("--event", "Whether follow-up ended in an event."),
        _column("--treatment", "The arm."),
        *own,
        _values("--event-value", "A value that means an event."),
        _values("--control", "A control arm."),
        _values("--treated", "A treated arm."),
        _column("--covariate", "Adjust for this. Repeatable.", multiple=True),
        _column("--strata", "Stratify by this. Repeatable.", multiple=True),
        _column("--until", "The last date of follow-up."),
        _column("--entry", "The time after which a row is at risk."),
        _column("--subject", "Subject ids."),
        click.Option(["--tau"], type=float, help="Censor all follow-up at this time."),
        _choice("--ties", Ties, "How tied times are handled."),
        _choice("--transform", Transform, "Transform the mark."),
        click.Option(["--limits"], type=click.Choice(["refuse", "use"]), help="Marks like >100."),
        _choice("--missing", Missing, "What to do with events that have no mark."),
        _column("--missing-predictor", "Predicts having a mark. Repeatable.", multiple=True),
        _column("--auxiliary", "Predicts the mark, for aipw. Repeatable.", multiple=True),
        click.Option(["--where"], metavar="COLUMN=VALUE", multiple=True, help="Keep these rows."),
        click.Option(["--join"], type=file, help="A second table, with a row a subject."),
        _column("--join-on", "The subject ids that the two tables share."),
        click.Option(["--bandwidth"], metavar="NUMBER|cv", help="Half the window's width."),
        click.Option(["--interval"], type=(float, float), metavar="A B", help="The curves' range."),
        click.Option(["--no-curves"], is_flag=True, help="Run the score tests alone."),
        click.Option(["--level"], type=float, help="The confidence level, such as 0.95."),
        _choice("--method", Method, "The law behind the CV band and the paper's tests."),
        click.Option(["--draws"], type=int, help="How many paths to resample."),
        click.Option(["--seed"], type=int, help="The seed of the draws."),
        click.Option(
            ["--read"], metavar="NAME=VALUE", multiple=True, help="How to read FILE: sheet=2."
        ),
        click.Option(["--request"], type=file, help="A JSON request, which options override."),
        click.Option(["--server"], metavar="URL", help="Run there, with any MARKPH_API_KEY."),
        out_option("markph-output"),
        click.Option(
            ["--figures"],
            type=click.Choice(["svg", "png", "pdf"]),
            help="Also write each figure, in this format.",
        ),
    ]


def out_option(default: str) -> click.Option:
    directory = click.Path(file_okay=False, path_type=Path)
    return click.Option(
        ["--out"], type=directory, default=default, show_default=True, help="Where files go."
    )


_POINTERS = {
    "time": "/model/time",
    "event": "/model/event/column",
    "event_value": "/model/event/values",
    "treatment": "/model/treatment/column",
    "control": "/model/treatment/control",
    "treated": "/model/treatment/treated",
    "covariate": "/model/covariates",
    **{name: f"/model/{name}" for name in ("strata", "entry", "subject", "tau", "ties")},
    "mark": "/model/mark/column",
    **{name: f"/model/mark/{name}" for name in ("transform", "limits", "missing", "auxiliary")},
    "missing_predictor": "/model/mark/missing_predictors",
    "until": "/model/time/to",
    "where": "/where",
    "join": "/join/data",
    "join_on": "/join/on",
    **{name: f"/smoothing/{name}" for name in ("bandwidth", "interval")},
    **{name: f"/inference/{name}" for name in ("level", "method", "draws", "seed")},
    "no_curves": "/curves",
    "include": "/include",
    "test": "/test",
}
"""Where each option goes in a request."""

_REMEDIES = {
    r', as in "event": \{.*\}': " with --event-value",
    r', as in "treatment": \{.*\}': " with --control",
    r'"where": \{"(.*)": \[(.*)\]\}': r"--where \1=\2",
    r'the mark "limits": "use"': "--limits use",
}
"""Remedies that faults give in JSON, as options."""


def build_request(options: Options) -> dict[str, Any]:
    """The keywords of `markph.analyze`: the `--request` file, with the options laid over it."""
    request = _load(options["request"]) if options["request"] else {}
    converters: dict[str, Callable[[Any], Any]] = {
        "bandwidth": _bandwidth,
        "no_curves": lambda _: False,
        "where": lambda pairs: _group(pairs, "--where"),
    }
    for name, pointer in _POINTERS.items():
        value = options.get(name)
        if value is None or value is False or value == ():
            continue
        *path, field = pointer.split("/")[1:]
        section = request
        for step in path:
            held = section.get(step)
            if not isinstance(held, dict):
                short_for = "from" if step == "time" else "column"
                section[step] = {} if held is None else {short_for: held}
            section = section[step]
        value = list(value) if isinstance(value, tuple) else value
        section[field] = converters[name](value) if name in converters else value
    request.setdefault("model", {})
    request["read"] = _read_options(options["read"])
    return request


def _read_options(pairs: list[str]) -> ReadOptions:
    fields = {
        name: values if name in ("missing", "text", "numbers") else values[-1]
        for name, values in _group(pairs, "--read").items()
    }
    try:
        return parse(ReadOptions, fields)
    except InputError as error:
        faults = (Fault(detail=f"--read {f.pointer[1:]}: {f.detail}") for f in error.faults)
        raise InputError(*faults) from None


def _load(path: Path) -> dict[str, Any]:
    try:
        request = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(detail=f"--request: {path} is not JSON: {error}.")) from None
    if not isinstance(request, dict):
        raise InputError(Fault(detail="--request: give an object, such as a result's `settings`."))
    fields = {*AnalysisRequest.model_fields, *ScreenRequest.model_fields} - {"data"}
    if unknown := sorted(set(request) - fields):
        raise InputError(Fault(detail=f"--request: remove `{'`, `'.join(unknown)}`."))
    request.pop("dataset_id", None)
    return request


def _bandwidth(text: str) -> float | str:
    try:
        return text if text == "cv" else float(text)
    except ValueError:
        raise InputError(Fault(detail="--bandwidth: give a number, or cv.")) from None


def _group(pairs: list[str], flag: str) -> dict[str, list[str]]:
    grouped: dict[str, list[str]] = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(Fault(detail=f"{flag}: write NAME=VALUE, not {pair!r}."))
        grouped.setdefault(name, []).append(value)
    return grouped


def explain(error: InputError) -> str:
    """Every fault on one line, each under the option that sets its field."""
    flags = {"/model/marks": "--mark", "/join": "--join"}
    for name, pointer in _POINTERS.items():
        flags[pointer.removesuffix("/column")] = "--" + name.replace("_", "-")
    faults = []
    for fault in error.faults:
        fitting = [pointer for pointer in flags if f"{fault.pointer}/".startswith(f"{pointer}/")]
        place = flags[max(fitting, key=len)] if fitting else fault.pointer
        detail = fault.detail
        for as_json, as_option in _REMEDIES.items():
            detail = re.sub(as_json, as_option, detail)
        faults.append(str(fault.model_copy(update={"pointer": place, "detail": detail})))
    return " | ".join(faults)
