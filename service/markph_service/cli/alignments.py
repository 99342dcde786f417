"""The options that derive features from alignments, and what is said of the outcome."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from markph_service.cli.declared import flags_for
from markph_service.cli.options import (
    FILE,
    Field,
    Options,
    fields_of,
    gather,
    is_given,
    json_object,
    labelled,
)

if TYPE_CHECKING:
    from markph.schemas.features import FeatureSummary

_PART = "features"


def alignment_options() -> list[Field]:
    """For a command whose argument is a trial."""
    file: Options = {"type": FILE, "part": _PART, "section": "features"}
    return [
        Field(
            "--alignment",
            "/alignments",
            "An alignment, such as a FASTA file, whose features are joined to the trial.",
            multiple=True,
            **file,
        ),
        *rule_options(),
        Field("--features", None, "These rules as JSON, which options override.", **file),
    ]


def rule_options() -> list[Field]:
    return flags_for(
        "features",
        part=_PART,
        converters={"references": _references, "substitution": _substitution},
    )


def _references(given: list[str]) -> dict[str, str]:
    """A sequence with no label is labelled by its name."""
    return labelled(each if "=" in each else f"{each}={each}" for each in given)


def _substitution(given: str) -> str | Options:
    if given.lower() in ("hamming", "blosum62"):
        return given.lower()
    if not Path(given).exists():
        raise ValueError("give hamming, blosum62, or a JSON file of distances.")
    return json_object(Path(given), "--substitution")


def feature_request(options: Options, file: Path | None, flag: str) -> Options:
    """The keywords of `markph.features`: the JSON `file`, with the options laid over it."""
    base = json_object(file, flag) if file else {}
    return gather(options, _PART, {name: base[name] for name in base if name != "alignments"})


def joined_features(options: Options, request: Options) -> Options | None:
    """What `--alignment` asks for, if it is given. This readies the `request` for the join."""
    if not options["alignment"]:
        for field in fields_of(click.get_current_context()):
            if field.part == _PART and is_given(options[str(field.name)]):
                raise click.UsageError(f"{field.flag} needs --alignment.")
        return None
    for name in ("join", "join_key", "join_pattern", "join_id", "join_weight"):
        if options[name] is not None:
            raise click.UsageError(
                f"--{name.replace('_', '-')} is for a second table, and the features of "
                "--alignment take its place. For ids in sequences' names, give --subject-pattern."
            )
    if options["join_several"] is not None:
        raise click.UsageError("To keep every sequence of --alignment, give --several all.")
    join = request.get("join")
    on = (join.get("on") if isinstance(join, dict) else None) or request["model"].get("subject")
    if not on:
        raise click.UsageError("--alignment needs --join-on: the trial's column of subject ids.")
    request["join"] = {"on": on, "key": "subject"}
    if options["request"] and not options["features"]:
        return gather(options, _PART, _rules_in(json_object(options["request"], "--request")))
    return feature_request(options, options["features"], "--features")


def _rules_in(result: Options) -> Options:
    """The rules by which the features of an earlier screen were derived, if there were any."""
    features = result.get("features")
    rules = features.get("settings") if isinstance(features, dict) else None
    return rules if isinstance(rules, dict) else {}


def describe(summary: "FeatureSummary") -> str:
    """How many features there are, and what became of the sequences."""
    from markph.sequences.in_process import describe_subjects

    subjects = describe_subjects(summary, "--subject-pattern")
    return f"Derived {summary.count:,} features of {summary.alphabet} sequences. {subjects}"
