"""The options that `markph analyze` and `markph screen` share, and the request they make."""

from typing import TYPE_CHECKING, get_origin

import click

from markph_service.cli.alignments import alignment_options
from markph_service.cli.declared import with_own
from markph_service.cli.options import FILE, Field, Options, gather, grouped, json_object
from markph_service.cli.output import figure_options, out_option

if TYPE_CHECKING:
    from markph.schemas.datasets import ReadOptions


def parameters(declared: list[Field], *own: Field) -> list[click.Parameter]:
    """A command's declared flags and its own, with those that both commands write by hand."""
    read = Field(
        "--read",
        None,
        "How to read FILE, such as sheet=2, missing=-999 or missing_in=age:88.",
        metavar="NAME=VALUE",
        multiple=True,
        section="trial",
    )
    category = Field(
        "--category-covariate",
        None,
        "Adjust for this column as a factor, with LEVEL as its reference level.",
        metavar="COLUMN[=LEVEL]",
        multiple=True,
        section="covariates",
    )
    given_category = Field(
        "--given-category",
        None,
        "As --given, for a mark whose numbers stand for categories.",
        metavar="COLUMN",
        multiple=True,
        section="covariates",
    )
    join = Field(
        "--join", "/join/data", "A second table, such as the marks.", type=FILE, section="join"
    )
    join_read = Field(
        "--join-read",
        None,
        "How to read the second table, as --read says for FILE.",
        metavar="NAME=VALUE",
        multiple=True,
        section="join",
    )
    return [
        click.Argument(["file"], type=FILE),
        join,
        join_read,
        *with_own(sorted(declared, key=_needed_first), *own, read, category, given_category),
        *alignment_options(),
        *figure_options(),
        Field(
            "--request",
            None,
            "A request or a result.json, which options override.",
            type=FILE,
        ),
        Field("--server", None, "Run there, with any MARKPH_API_KEY.", metavar="URL"),
        out_option("markph-output"),
    ]


def _needed_first(field: Field) -> bool:
    return field.flag not in ("--time", "--event", "--treatment")


def build_request(options: Options) -> Options:
    """The keywords of `markph.analyze`: the `--request` file, with the options laid over it."""
    request = gather(options, base=_from_file(options) if options["request"] else None)
    model = request.setdefault("model", {})
    if not isinstance(model, dict):
        raise click.UsageError("--request: `model` must be an object.")
    if categories := [
        _category(*each.partition("=")[::2]) for each in options["category_covariate"]
    ]:
        named = [category["column"] for category in categories]
        others = [each for each in model.get("covariates") or [] if each not in named]
        model["covariates"] = [*others, *categories]
    if named := options["given_category"]:
        others = [each for each in model.get("given") or [] if each not in named]
        model["given"] = [*others, *({"column": name, "type": "category"} for name in named)]
    request["read"] = _read_options(options["read"], "--read")
    if options["join_read"]:
        if options["join"] is None:
            raise click.UsageError("--join-read needs --join: the second table.")
        request["join"]["read"] = _read_options(options["join_read"], "--join-read")
    return request


def _category(name: str, reference: str) -> Options:
    return {"column": name, "type": "category", "reference": reference or None}


def _read_options(pairs: list[str], flag: str) -> "ReadOptions":
    from markph.schemas.datasets import ReadOptions
    from markph.schemas.faults import InputError, parse

    known = ReadOptions.model_fields
    lists = {name for name, field in known.items() if get_origin(field.annotation) is list}
    try:
        fields = {
            name: all_ if name in lists else all_[-1] for name, all_ in grouped(pairs).items()
        }
        return parse(ReadOptions, fields)
    except InputError as error:
        faults = (f"{flag} {fault.pointer.split('/')[1]}: {fault.detail}" for fault in error.faults)
        raise click.UsageError(" | ".join(faults)) from None
    except ValueError as error:
        raise click.UsageError(f"{flag}: {error}") from None


def _from_file(options: Options) -> Options:
    from markph.schemas.analysis import AnalysisRequest
    from markph.schemas.screen import ScreenRequest

    request = json_object(options["request"], "--request")
    if "provenance" in request:
        request = _asked_for(request)
    fields = {*AnalysisRequest.model_fields, *ScreenRequest.model_fields} - {"data"}
    if unknown := sorted(set(request) - fields):
        raise click.UsageError(
            f"--request: remove `{'`, `'.join(unknown)}`. Give a request, or a result.json."
        )
    request.pop("dataset_id", None)
    return request


def _asked_for(result: Options) -> Options:
    """The request behind a result, with its patterns and defaults left for the new data."""
    provenance = result["provenance"]
    asked = provenance.get("request") if isinstance(provenance, dict) else None
    if not isinstance(asked, dict):
        raise click.UsageError(
            "--request: this result does not hold the request as it was asked. Give a file with "
            "its `settings`, which fix its list of marks and its bandwidth."
        )
    return asked
