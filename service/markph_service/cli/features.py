"""`markph features`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import markph
from markph_service.cli.alignments import describe, feature_request, rule_options
from markph_service.cli.options import FILE, Field
from markph_service.cli.plain import PlainCommand, advice, echo, say

if TYPE_CHECKING:
    import polars as pl


def _parameters() -> list[click.Parameter]:
    return [
        click.Argument(["alignments"], type=FILE, nargs=-1, required=True),
        *rule_options(),
        Field("--request", None, "These rules as JSON, which options override.", type=FILE),
        click.Option(
            ["--out"],
            type=FILE,
            default="features.csv",
            show_default=True,
            help="The table: Parquet if it ends in .parquet, and otherwise CSV.",
        ),
    ]


@click.command("features", cls=PlainCommand, parameters=_parameters)
def command(alignments: tuple[Path, ...], out: Path, **options: Any) -> None:
    """Derive marks from aligned sequences.

    Reads alignments, such as FASTA files, of one protein or gene, and writes a table with a row a
    subject, or with --several all a row a sequence, for --join. To go straight to a result, give
    --alignment to `markph screen`.
    """
    if out.exists() and any(each.exists() and out.samefile(each) for each in alignments):
        raise click.UsageError(f"--out: {out} is one of the alignments. Choose another file.")
    request = feature_request(options, options["request"], "--request")
    table = markph.sequences.feature_table(alignments, **request)
    out.parent.mkdir(parents=True, exist_ok=True)
    with out.open("wb") as file:
        if out.suffix.lower() == ".parquet":
            table.frame.write_parquet(file)
        else:
            _for_a_spreadsheet(table.frame).write_csv(file, float_scientific=False)
    assert table.origin.features is not None
    say(describe(table.origin.features))
    for warning in table.origin.warnings:
        say(f"Warning ({warning.code}): {advice(warning.text)}")
    echo(f"Wrote {out}.")


def _for_a_spreadsheet(frame: "pl.DataFrame") -> "pl.DataFrame":
    """An id or a name is text from a file, which must not run as a formula."""
    import polars as pl

    from markph.report.formats.csv_table import inert

    texts = frame.select(pl.col(pl.String))
    return frame.with_columns(pl.Series(own.name, [inert(each) for each in own]) for own in texts)
