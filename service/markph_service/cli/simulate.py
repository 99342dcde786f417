"""`markph simulate`."""

from typing import Any

import click

import markph
from markph_service.cli.declared import flags_for
from markph_service.cli.options import (
    FILE,
    Field,
    Options,
    fields_of,
    gather,
    is_given,
    json_object,
)
from markph_service.cli.output import figure_options, figure_settings, out_option, present
from markph_service.cli.plain import PlainCommand
from markph_service.cli.running import connect, progress_bar

_PAIR = (float, float)
_MARKS = "/scenario/marks"


def _distribution(name: str, parameters: tuple[str, str], help: str) -> Field:
    return Field(
        f"--{name}",
        _MARKS,
        help,
        section="protocol",
        type=_PAIR,
        metavar=" ".join(parameters).upper(),
        convert=lambda pair: {"distribution": name, **dict(zip(parameters, pair, strict=True))},
    )


def _discrete(pairs: list[tuple[float, float]]) -> Options:
    values, shares = zip(*pairs, strict=True)
    return {"distribution": "discrete", "values": list(values), "shares": list(shares)}


_EFFICACY = Field(
    "--efficacy",
    "/scenario/efficacy",
    "Efficacy against a mark, for two marks or more.",
    section="protocol",
    type=_PAIR,
    metavar="MARK VE",
    multiple=True,
    convert=lambda pairs: [{"mark": mark, "ve": ve} for mark, ve in pairs],
)
_DISTRIBUTIONS = [
    _distribution("normal", ("mean", "sd"), "The distribution of the controls' marks is normal."),
    _distribution("lognormal", ("median", "log10_sd"), "Or it is lognormal, as for an IC80."),
    _distribution("gamma", ("mean", "sd"), "Or it is gamma, as for a genetic distance."),
    _distribution("uniform", ("low", "high"), "Or it is uniform."),
    Field(
        "--value",
        _MARKS,
        "Or it is discrete: one value, with its share.",
        section="protocol",
        type=_PAIR,
        metavar="MARK SHARE",
        multiple=True,
        convert=_discrete,
    ),
]
_RUNNING = (
    click.Option(["--request"], type=FILE, help="A JSON request, which options override."),
    click.Option(["--server"], metavar="URL", help="Run there, with any MARKPH_API_KEY."),
    out_option("markph-output"),
)


def _figure_options() -> list[Field]:
    """Those that apply to a power curve, in its words."""
    words = {
        "--xlim": "The ends of the horizontal axis.",
        "--ylim": "The ends of the vertical axis, in percent for power.",
    }
    flags = (*words, "--xlabel", "--ylabel", "--report", "--figures", "--no-title")
    kept = [each for each in figure_options() if each.flag in flags]
    for each in kept:
        each.help = words.get(each.flag, each.help)
    return kept


def _parameters() -> list[click.Parameter]:
    from markph.schemas.options import applies_to_protocol

    declared = flags_for("simulation", keep=applies_to_protocol)
    return [*declared, _EFFICACY, *_DISTRIBUTIONS, *_RUNNING, *_figure_options()]


@click.command("simulate", cls=PlainCommand, parameters=_parameters)
def command(**options: Any) -> None:
    """Plan a trial: the events that the sieve test needs.

    Needs --attack-rate, the marks' distribution, and --efficacy twice or more. Prints the events
    needed for 80% and 90% power, and writes report.html, result.json and result.csv.

    \b
    markph simulate --attack-rate 0.04 --normal 10 3 \\
      --efficacy 5 0.8 --efficacy 15 0.2
    """
    request, shown = _request(options), figure_settings(options)
    try:
        with progress_bar() as progress:
            if options["server"] is None:
                result = markph.simulate(progress=progress, **request)
            else:
                with connect(options["server"]) as client:
                    result = client.simulate(progress=progress, **request)
    except markph.InputError as error:
        raise _under_its_option(error, options) from None
    present(result, options["out"], options["figures"], formats=options["report"], shown=shown)


def _given(fields: list[Field], options: Options) -> list[str]:
    return [field.flag for field in fields if is_given(options[str(field.name)])]


def _request(options: Options) -> Options:
    base = json_object(options["request"], "--request") if options["request"] else {}
    if "progress" in base:
        raise click.UsageError("--request: remove `progress`.")
    kinds = _given(_DISTRIBUTIONS, options)
    fields = fields_of(click.get_current_context())
    stated = _given([each for each in fields if "/scenario/" in str(each.pointer)], options)
    if len(kinds) > 1:
        raise click.UsageError(f"The marks have one distribution. Give {' or '.join(kinds)}.")
    if options["scenario"] and stated:
        raise click.UsageError(f"--scenario takes the place of a protocol. Remove {stated[0]}.")
    scenario = base.get("scenario")
    if stated and isinstance(scenario, dict):
        base["scenario"] = {
            k: v for k, v in scenario.items() if k not in ("alpha", "beta", "gamma")
        }
    elif not options["scenario"] and (stated or scenario is None):
        base["scenario"] = {}
        if not (kinds and options["efficacy"] and options["attack_rate"] is not None):
            raise click.UsageError(
                "Give --attack-rate, a distribution of marks such as --normal, and --efficacy "
                "twice or more. See --help."
            )
    for flag, other in (("events", "subjects"), ("subjects", "events")):
        if options[flag]:
            base.pop(other, None)
    return gather(options, base=base)


def _under_its_option(error: "markph.InputError", options: Options) -> Exception:
    """Five options set the marks: a fault in them is put under the one that was given."""
    flag = next(iter(_given(_DISTRIBUTIONS, options)), "--request")
    return markph.InputError(
        *(
            fault.model_copy(update={"pointer": flag})
            if fault.pointer.startswith(_MARKS)
            else fault
            for fault in error.faults
        )
    )
