"""Which sequences stand for each subject."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from markph.messages.pathogens import COUNTS_NEED_RULE, NO_COUNTS
from markph.messages.sequences import SEVERAL_SEQUENCES
from markph.schemas.features import COUNT, SEQUENCE, SUBJECT, FeatureRules, LeftOut
from markph.sequences.alignment import Alignment
from markph.sequences.distances import column_costs
from markph.sequences.residues import GAP, is_known
from markph.stats.trial import Floats, Ints
from markph.tables.wording import listing, refusal


@dataclass(frozen=True)
class Subjects:
    """In the order of the alignments and of their rows."""

    columns: pl.DataFrame
    """Each row's subject; and if all sequences are kept, its name and any count."""
    rows: list[Ints]
    """For each alignment, the rows that became subjects."""
    left_out: list[LeftOut]
    tied: list[str]
    """Those whose rule fitted different sequences equally, so that the first was taken."""
    uncounted: list[str]
    """The sequences in whose names the pattern of counts found none."""


def choose_subjects(alignments: list[Alignment], rules: FeatureRules, costs: Floats) -> Subjects:
    # The schema cannot check this: a summary's settings have `counts` with no `several`.
    if rules.counts is not None and rules.several not in ("all", "most_common"):
        raise refusal(COUNTS_NEED_RULE(), "/counts")
    sequences = pl.concat(_listed(each, index) for index, each in enumerate(alignments))
    sequences = sequences.with_row_index("order")
    candidates = sequences.filter(pl.col(SUBJECT).is_not_null() & ~pl.col("is_reference"))
    if candidates.is_empty():
        raise _no_subjects(sequences.filter(~pl.col("is_reference"))["name"].head(3).to_list())
    tied: list[str] = []
    uncounted = [] if rules.counts is None else _uncounted(candidates)
    candidates = candidates.with_columns(pl.col(COUNT).fill_null(1))
    kept = [pl.col(SUBJECT)]
    if rules.several == "all":
        kept += [pl.col("name").alias(SEQUENCE), *([pl.col(COUNT)] if rules.counts else [])]
    elif not candidates[SUBJECT].is_unique().all():
        candidates, tied = _one_each(candidates, alignments, rules, costs)

    why = (
        pl.when(pl.col(SUBJECT).is_null()).then(pl.lit("no_match")).otherwise(pl.lit("not_chosen"))
    )
    why = pl.when("is_reference").then(pl.lit("reference")).otherwise(why)
    others = sequences.join(candidates, on="order", how="anti", maintain_order="left")
    others = others.select("name", "alignment", reason=why)
    return Subjects(
        columns=candidates.select(kept),
        rows=_rows(candidates, len(alignments)),
        left_out=[LeftOut(**row) for row in others.iter_rows(named=True)],
        tied=tied,
        uncounted=uncounted,
    )


def _uncounted(candidates: pl.DataFrame) -> list[str]:
    names = candidates.filter(pl.col(COUNT).is_null())["name"].to_list()
    if len(names) == candidates.height:
        raise refusal(NO_COUNTS(names=listing(names[:3])), "/counts")
    return names


def _listed(alignment: Alignment, index: int) -> pl.DataFrame:
    names = alignment.names
    return pl.DataFrame(
        {
            "name": names,
            "alignment": np.full(len(names), index),
            "row": np.arange(len(names)),
            "is_reference": alignment.is_reference,
            SUBJECT: alignment.ids,
            COUNT: alignment.counts,
        }
    )


def _rows(sequences: pl.DataFrame, alignments: int) -> list[Ints]:
    return [sequences.filter(alignment=index)["row"].to_numpy() for index in range(alignments)]


def _no_subjects(examples: list[str]) -> Exception:
    if not examples:
        detail = "Every sequence is a reference, so there are no subjects. Add their sequences."
        return refusal(detail, "/alignments")
    detail = f"The pattern fits no sequence's name, such as {listing(examples)}. Correct it."
    return refusal(detail, "/subjects/pattern")


def _one_each(
    candidates: pl.DataFrame, alignments: list[Alignment], rules: FeatureRules, costs: Floats
) -> tuple[pl.DataFrame, list[str]]:
    """The best sequence of each subject, and the subjects that have more than one best."""
    if rules.several is None:
        raise _several(candidates, rules)
    if rules.several == "first":
        return candidates.unique(SUBJECT, keep="first", maintain_order=True), []
    parts = list(zip(alignments, _rows(candidates, len(alignments)), strict=True))
    candidates = candidates.with_columns(
        ungapped=pl.concat(_ungapped(alignment, rows) for alignment, rows in parts)
    )
    merit: pl.Expr | pl.Series = pl.col(COUNT).sum().over(SUBJECT, "ungapped")
    if rules.several != "most_common":
        distances = np.concatenate(
            [_distance(each, block, costs) for each, rows in parts for block in each.blocks(rows)]
        )
        signed = distances if rules.several == "farthest" else -distances
        merit = pl.Series(np.nan_to_num(signed.round(9), nan=-np.inf))
    best = candidates.with_columns(merit=merit)
    best = best.filter(pl.col("merit") == pl.col("merit").max().over(SUBJECT))
    tied = best.filter(pl.col("ungapped").n_unique().over(SUBJECT) > 1)[SUBJECT]
    chosen = best.unique(SUBJECT, keep="first", maintain_order=True)
    return chosen, tied.unique(maintain_order=True).to_list()


def _several(candidates: pl.DataFrame, rules: FeatureRules) -> Exception:
    repeated = candidates.filter(pl.col(SUBJECT).is_duplicated())
    subjects = repeated[SUBJECT].unique(maintain_order=True).to_list()
    names = repeated.filter(pl.col(SUBJECT) == subjects[0])["name"].to_list()
    strains = " If they are reference strains, give a pattern that fits only subjects' names."
    detail = SEVERAL_SEQUENCES(
        n=len(subjects),
        subject=listing(subjects[:1]),
        names=listing(names, 3),
        hint="" if rules.subjects else strains,
    )
    return refusal(detail, "/several")


def _ungapped(alignment: Alignment, rows: Ints) -> pl.Series:
    """Without gaps, since two alignments may place those of one sequence differently."""
    residues = alignment.residues[rows]
    text = pl.Series(residues.view(f"S{residues.shape[1]}").ravel(), dtype=pl.Binary)
    return text.cast(pl.String).str.replace_all(chr(GAP), "", literal=True)


def _distance(alignment: Alignment, rows: Ints, costs: Floats) -> Floats:
    """To the first reference, over the share that is known: a fragment must not look closest."""
    residues = alignment.residues[rows]
    reference = alignment.residues[next(iter(alignment.references.values()))]
    known = is_known(residues[:, alignment.numbering.numbered]).mean(axis=1)
    total = column_costs(costs, reference, residues).sum(axis=1)
    distance: Floats = total / np.where(known > 0, known, np.nan)
    return distance
