"""One alignment as a request reads it: numbered, with its references and regions found."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from markph.messages import sequences
from markph.schemas.faults import Fault, pointer_to
from markph.schemas.features import WHOLE, Alphabet, FeatureRules, SubjectPattern
from markph.sequences.counts import counts_in
from markph.sequences.numbering import Numbering, Stretches
from markph.sequences.residues import GAP, UNREAD, Residues, final_stops, row_blocks, standardise
from markph.stats.trial import Bools, Ints
from markph.tables.alignment import long_end_gaps, residue_matrix
from markph.tables.id_patterns import cut_ids
from markph.tables.sequence_names import spellings
from markph.tables.table import Table
from markph.tables.wording import listing, matches, refusal, refuse_any, suggestion


@dataclass(frozen=True)
class Alignment:
    names: pl.Series
    ids: pl.Series
    """The subject that each name gives, or null if the pattern does not fit it."""
    counts: pl.Series
    """How often each name says that its sequence was read, or null."""
    letters: Residues
    """As written, a row a sequence."""
    residues: Residues
    """As read, a row a sequence."""
    numbering: Numbering
    numbering_row: int | None
    references: dict[str, int]
    """The row of each reference, by its label."""
    is_reference: Bools
    """The references and the numbering sequence, which are no subjects."""
    is_final_stop: Bools
    omits_stop: bool
    """Whether a subject or a reference was written without the stop at the end of the gene."""
    has_long_end_gap: Bools
    regions: dict[str, Bools]
    """The columns of each region, `all` included."""

    def blocks(self, rows: Ints) -> list[Ints]:
        return row_blocks(rows, self.residues.shape[1])


def read_alignment(
    table: Table, rules: FeatureRules, alphabet: Alphabet, regions: dict[str, Stretches], title: str
) -> Alignment:
    """`title` starts a sentence about it, such as "Alignment 2"."""
    names, letters = table.column("sequence"), residue_matrix(table)
    spelt = spellings(names, table.column("description"))
    wanted = {pointer_to("references", label): name for label, name in rules.references.items()}
    if rules.numbering is not None:
        wanted["/numbering"] = rules.numbering
    rows = _find(wanted, [names, *spelt], title)
    references = {label: rows[pointer_to("references", label)] for label in rules.references}
    is_reference = np.isin(np.arange(len(names)), list(rows.values()))
    ids = _subject_ids(spelt, rules.subjects)
    numbering = _number(letters, rows.get("/numbering"), rules)

    residues = standardise(letters, alphabet)
    is_used = ids.is_not_null().to_numpy() & ~is_reference
    counts = pl.repeat(None, len(names), dtype=pl.Float64, eager=True)
    if rules.counts is not None:
        counts = counts_in(spelt, rules.counts, pl.Series(is_used))
    is_used[list(references.values())] = True
    is_final_stop, omits_stop = final_stops(residues, is_used)
    in_end_gap = long_end_gaps(letters, alphabet, list(rows.values()))
    if rules.end_gaps == "unknown":
        residues[in_end_gap] = UNREAD
    columns = {
        label: numbering.columns(stretches, pointer_to("regions", label))
        for label, stretches in regions.items()
    }
    return Alignment(
        names=names,
        ids=ids,
        counts=counts,
        letters=letters,
        residues=residues,
        numbering=numbering,
        numbering_row=rows.get("/numbering"),
        references=references,
        is_reference=is_reference,
        is_final_stop=is_final_stop,
        omits_stop=omits_stop,
        has_long_end_gap=np.asarray(in_end_gap.any(axis=1)),
        regions={WHOLE: np.ones_like(numbering.is_numbered), **columns},
    )


def _number(letters: Residues, row: int | None, rules: FeatureRules) -> Numbering:
    if row is None:
        return Numbering(np.ones(letters.shape[1], np.bool_), rules.first)
    is_filled = letters != GAP
    if not is_filled[row].any():
        raise refusal(sequences.ONLY_GAPS(name=listing([str(rules.numbering)])), "/numbering")
    numbering = Numbering(is_filled[row], rules.first)
    return numbering.with_gaps(rules.numbered_gaps, is_filled.sum(axis=0))


def _subject_ids(spelt: list[pl.Series], cut: SubjectPattern | None) -> pl.Series:
    """From the first spelling of each name that the pattern fits."""
    if cut is None:
        return spelt[0]
    found = [cut_ids(names, cut.pattern, cut.id, "/subjects") for names in spelt]
    return pl.select(pl.coalesce(found)).to_series()


def _find(wanted: dict[str, str], spelt: list[pl.Series], title: str) -> dict[str, int]:
    """The row of each name, by the pointer of the field that gives it."""
    rows, faults = {}, []
    listed = [names.to_list() for names in spelt]
    for pointer, name in wanted.items():
        for names in listed:
            same = matches(name, names)
            if len(same) == 1 and names.count(same[0]) == 1:
                rows[pointer] = names.index(same[0])
                break
        else:
            nearest = _nearest(name, matches(name, listed[0]) or listed[0])
            detail = f"{title} has no sequence {listing([name])}. {nearest}"
            faults.append(Fault(pointer=pointer, detail=detail))
    refuse_any(faults)
    return rows


def _nearest(name: str, names: list[str]) -> str:
    """People type HXB2 for B.FR.83.HXB2.K03455, so first try the names that hold it."""
    holding = [known for known in names if name.casefold() in known.casefold()]
    if holding:
        return f"Did you mean `{min(holding, key=len)[:200]}`?"
    return suggestion(name, names, "sequences")


def common_alphabet(tables: list[Table], rules: FeatureRules) -> Alphabet:
    kinds: set[Alphabet] = set()
    for index, table in enumerate(tables):
        if table.origin.alignment is None:
            raise refusal(sequences.NOT_AN_ALIGNMENT(), f"/alignments/{index}")
        kinds.add(rules.alphabet or table.origin.alignment.kind)
    if len(kinds) > 1:
        raise refusal(sequences.MIXED_ALPHABETS(), "/alignments")
    return kinds.pop()


def ignore_optional_stops(alignments: list[Alignment]) -> None:
    """Whether the final stop is written depends on the laboratory, so it counts only if all do."""
    if any(each.omits_stop for each in alignments):
        for each in alignments:
            each.residues[each.is_final_stop] = GAP


def check_comparable(alignments: list[Alignment], alphabet: Alphabet) -> None:
    """A position must mean the same in every alignment."""
    if alignments[1:] and alignments[0].numbering_row is None:
        raise refusal(sequences.NEEDS_NUMBERING(), "/numbering")
    rulers = [
        standardise(each.letters[each.numbering_row, each.numbering.numbered], alphabet)
        for each in (alignments if alignments[1:] else [])
    ]
    for index, ruler in enumerate(rulers):
        if not np.array_equal(ruler, rulers[0]):
            raise refusal(
                f"The numbering sequence has other residues in alignment {index + 1} than in the "
                "first, so their positions would not correspond. Use the same sequence in each, "
                "and derive the features of different proteins separately.",
                "/numbering",
            )
