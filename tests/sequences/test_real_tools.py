"""Features of alignments as databases, aligners and sequencing pipelines write them."""

import io

import numpy as np
import pytest
from Bio import Align, AlignIO, SeqIO

import markph
from markph.schemas.features import FeatureSummary
from markph.sequences import feature_table
from tests.sequences.test_features import codes, derived, fasta

GENE = "MKELFCNITW" * 6
REF = {"references": {"R": "ref"}}


def messages(alignment, **rules):
    return " ".join(each.message for each in feature_table(alignment, **rules).origin.warnings)


def test_o_is_the_asparagine_of_a_sequon():
    alignment = fasta(ref="MNITE", a="MOITE", b="MDITE")
    found = derived(alignment, **REF)
    assert (found["sequons.all"], found["distance.all.R"]) == ([1, 0], [0, 1])
    assert codes(alignment, **REF) == ["o_read_as_n"]


@pytest.mark.parametrize("end", ["*", "-"])
def test_a_final_stop_that_only_some_sequences_have_is_ignored(end):
    rows = {"ref": "MKELF" + end, "a": "MKELF*", "b": "MKELF-", "premature": "MK*---"}
    found = derived(fasta(**rows), **REF, numbering="ref")
    assert (found["distance.all.R"], found["length.all"]) == ([0, 0, 3], [5, 5, 3])
    assert [name for name in found if "stop" in name] == ["site.3.is.stop"]


def test_a_lost_stop_is_a_mismatch():
    found = derived(fasta(ref="MKEL*", a="MKEL*", b="MKELW"), **REF)
    assert (found["distance.all.R"], found["site.5.is.stop"]) == ([0, 1], [1, 0])


def test_end_gaps_are_found_when_most_sequences_are_partial():
    rows = {f"s{at}": "-" * 15 + GENE[15:] for at in range(5)}
    assert codes(fasta(ref=GENE, **rows), **REF) == ["long_end_gaps"]
    assert derived(fasta(ref=GENE, **rows), **REF, end_gaps="unknown")["distance.all.R"] == [0] * 5
    with_no_reference = derived(fasta(a=GENE, b=GENE, **rows), end_gaps="unknown")
    assert with_no_reference["length.all"] == [60, 60, *[None] * 5]


def test_a_region_that_is_too_unknown_is_missing_and_is_named():
    rows = {f"x{n}": "X" * n + "W" + GENE[n + 1 :] for n in (0, 2, 3)}
    rules = REF | {"regions": {"head": "1-10"}}
    found = derived(fasta(ref=GENE, **rows), **rules)
    assert (found["distance.head.R"], found["sequons.head"]) == ([1, 1, None], [1, 1, None])
    assert (found["length.head"], found["distance.all.R"]) == ([10, 10, None], [1, 1, 1])
    assert derived(fasta(ref=GENE, **rows), **rules, max_unknown=0.3)["distance.head.R"] == [1] * 3
    said = messages(fasta(ref=GENE, **rows), **rules)
    assert 'region "head" in 1 sequence ("x3"). Their distances' in said
    assert 'region "head" in 1 sequence ("x2"). An unknown residue' in said


def test_neither_insertions_nor_an_unread_end_hide_an_unknown_region():
    gaps = "-" * 20
    alignment = fasta(ref=f"MK{gaps}EL", a=f"XX{gaps}XL", b=f"MK{'W' * 20}EL")
    assert derived(alignment, **REF, regions={"V": "1-24"})["distance.V.R"] == [None, 20]
    rules = REF | {"regions": {"V": "1-20"}, "end_gaps": "unknown"}
    alignment = fasta(ref=GENE, a="-" * 19 + GENE[19:], b=GENE)
    assert derived(alignment, **rules)["distance.V.R"] == [None, 0]


def test_features_stored_without_a_limit_say_that_they_had_none():
    stored = feature_table(fasta(a="MK", b="ME")).origin.features.model_dump()
    assert FeatureSummary(**stored).settings.max_unknown == 0.2
    del stored["settings"]["max_unknown"]
    assert FeatureSummary(**stored).settings.max_unknown == 1


def mismatched_sites(alignment, **rules):
    return [name.split(".")[1] for name in derived(alignment, **REF, **rules) if ".match." in name]


@pytest.mark.parametrize(
    ("numbering", "sites"),
    [
        ({}, ["0a", "1", "2a", "2b", "4"]),
        ({"first": 319}, ["318a", "319", "320a", "320b", "322"]),
        ({"first": -1}, ["-2a", "-1", "0a", "0b", "2"]),
        ({"numbered_gaps": [3]}, ["0a", "1", "2a", "3", "5"]),
        ({"numbered_gaps": [4, 3]}, ["0a", "1", "3", "4", "6"]),
        ({"first": 10, "numbered_gaps": [10, 13]}, ["10", "11", "12a", "13", "15"]),
    ],
)
def test_the_first_position_and_numbered_gaps(numbering, sites):
    alignment = fasta(ref="-MK--EL", a="WWKWWEW", b="-MK-WEL", c="-MK--EL")
    assert mismatched_sites(alignment, numbering={"name": "ref", **numbering}) == sites
    assert mismatched_sites(alignment, numbering="ref", **numbering) == sites


def test_regions_follow_the_numbering():
    alignment = fasta(ref="MKELF", a="WWELW", b="MKELF")
    rules = REF | {"first": -2, "regions": {"signal": "-2--1", "across": "-1-1", "end": "2"}}
    found = derived(alignment, **rules)
    assert [found[f"distance.{name}.R"][0] for name in rules["regions"]] == [2, 1, 1]


@pytest.mark.parametrize(
    ("ruler", "said"),
    [("???MKEL", "to -2"), ("XXMKELF", "to -1"), ("NNACGTA", "to -1"), ("MK??ELF", "at 3")],
)
def test_a_padded_numbering_sequence_is_told(ruler, said):
    alignment = fasta(ref=ruler, a=ruler[:-1] + "G", b=ruler[:-1] + "C")
    (warning, *_) = feature_table(alignment, numbering="ref").origin.warnings
    assert (warning.code, said in warning.message) == ("numbering_padded", True)


def test_padding_that_first_allows_for_is_not_told():
    alignment = fasta(ref="???MKEL", a="WWWMKEF", b="WWWMKEL")
    assert codes(alignment, numbering={"name": "ref", "first": -2}) == []


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("substitution", ["hamming", "blosum62"])
def test_a_window_equals_the_region_of_its_positions(seed, substitution):
    rows = np.random.default_rng(seed).choice(list("NSTPCWEEEE--X"), (8, 30))
    alignment = fasta(
        ref="".join(rows[0]), **{f"s{at}": "".join(rows[at]) for at in range(1, len(rows))}
    )
    stretches = [f"{first}-{first + 4}" for first in range(7, 3 + int((rows[0] != "-").sum()))]
    rules = {
        "numbering": "ref",
        "first": 7,
        "regions": dict(zip(stretches, stretches, strict=True)),
    }
    found = derived(alignment, **REF, **rules, windows=5, substitution=substitution)
    windows = {name: values for name, values in found.items() if name.startswith("window.")}
    assert windows == {f"window.{each}.R": found[f"distance.{each}.R"] for each in stretches}


def test_windows_worked_by_hand():
    found = derived(fasta(ref="MK-ELF", a="WKIELW", b="MK-EXF"), **REF, numbering="ref", windows=2)
    assert {name: values for name, values in found.items() if "window" in name} == {
        "window.1-2.R": [1, 0],
        "window.2-3.R": [1, 0],
        "window.3-4.R": [0, None],
        "window.4-5.R": [1, None],
    }


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ({"windows": 2}, "windows, give `references`"),
        (REF | {"windows": 9}, "longer than the alignment, which has 5"),
        ({"numbered_gaps": [2]}, "give `numbering`"),
        ({"numbering": "ref", "numbered_gaps": [2]}, "no gap at position 2"),
        ({"numbering": "ref", "numbered_gaps": [3, 4]}, "no gap at position 4"),
        ({"numbering": "ref", "numbered_gaps": [-4]}, "no gap at position -4"),
        ({"numbering": "ref", "numbered_gaps": [99]}, "no gap at position 99"),
        ({"numbering": {"first": 2}}, "as a name"),
        ({"numbering": {"name": "ref", "first": 2}, "first": 3}, "not both"),
        ({"first": 5, "regions": {"V": "4-6"}}, "positions run from 5 to 9"),
    ],
)
def test_refusals(rules, said):
    with pytest.raises(markph.InputError, match=said):
        feature_table(fasta(ref="MK-EL", a="MKWEL", b="MK-EF"), **rules)


HEADERS = {
    "A/New York/1/2020 H3N2": "MKEL",
    "insert of the vaccine": "MKEF",
    "Consensus B": "MKWW",
    "Consensus C": "MWWW",
    "seq1 subject=P1": "WKEL",
    "_R_P2": "MKEL",
}


@pytest.mark.parametrize(
    ("reference", "distances"),
    [
        ("A/New York/1/2020 H3N2", [1, 0]),
        ("A/New", [1, 0]),
        ("insert", [2, 1]),
        ("Insert of the  vaccine", [2, 1]),
        ("Consensus C", [4, 3]),
    ],
)
def test_patterns_and_references_see_the_whole_header(reference, distances):
    rules = {"references": {"R": reference}, "subjects": {"pattern": r"(?:^|=)(P\d)$"}}
    found = derived(fasta(**HEADERS), **rules)
    assert (found["subject"], found["distance.all.R"]) == (["P1", "P2"], distances)


def test_a_first_word_that_two_sequences_share_names_neither():
    with pytest.raises(markph.InputError, match="Did you mean `Consensus B`"):
        feature_table(fasta(**HEADERS), numbering="Consensus")


TEXT = ">ref the insert\nMK-EL\n>a\nMKWEL\n>b\nMK-EF\n"
BIOPYTHON = {
    "AlignIO.read": lambda: AlignIO.read(io.StringIO(TEXT), "fasta"),
    "AlignIO.parse": lambda: AlignIO.parse(io.StringIO(TEXT), "fasta"),
    "Align.read": lambda: Align.read(io.StringIO(TEXT), "fasta"),
    "SeqIO.parse": lambda: SeqIO.parse(io.StringIO(TEXT), "fasta"),
    "list": lambda: list(SeqIO.parse(io.StringIO(TEXT), "fasta")),
    "dict": lambda: SeqIO.to_dict(SeqIO.parse(io.StringIO(TEXT), "fasta")),
    "list of lists": lambda: [list(SeqIO.parse(io.StringIO(TEXT), "fasta"))],
}


@pytest.mark.parametrize("source", BIOPYTHON)
def test_biopythons_objects(source):
    found = derived(BIOPYTHON[source](), references={"R": "ref the insert"})
    assert found == derived(TEXT.encode(), **REF)
