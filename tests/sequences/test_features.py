"""Features of tiny alignments, worked out by hand, and of random ones against the definitions."""

import re

import numpy as np
import polars as pl
import pytest
from Bio.Align import substitution_matrices

import markph
from markph.example import EXAMPLE_FEATURES, alignment_path, generate_alignment
from markph.schemas.features import FeatureRules
from markph.schemas.limits import Limits
from markph.sequences import derive_features, feature_table
from markph.sequences.numbering import Position
from markph.tables import as_table


def fasta(**sequences):
    return "".join(f">{name}\n{residues}\n" for name, residues in sequences.items()).encode()


def derived(alignments, **request):
    return feature_table(alignments, **request).frame.to_dict(as_series=False)


def codes(alignments, **request):
    return [notice.code for notice in feature_table(alignments, **request).origin.warnings]


# Positions:   0a 1 2 2a 2b 3 4 5 6
SMALL = fasta(ruler="-MN--KTC*", a="LMN-EP-C*", b="-MNI--SW*", c="-MXF-KTCW")
RULER = {"numbering": "ruler", "references": {"R": "ruler"}}


def test_a_small_alignment():
    regions = {"mid": "2-3", "two": "2, 5"}
    found = derived(SMALL, **RULER, regions=regions, sites=["mid"], max_unknown=1)
    assert found == {
        "subject": ["a", "b", "c"],
        "length.all": [7, 6, 7],
        "sequons.all": [0, 1, 0],
        "cysteines.all": [1, 0, 1],
        "distance.all.R": [4, 4, 2],
        "length.mid": [3, 2, 3],
        "sequons.mid": [0, 1, 0],
        "cysteines.mid": [0, 0, 0],
        "distance.mid.R": [2, 2, 1],
        "length.two": [2, 2, 2],
        "sequons.two": [0, 1, 0],
        "cysteines.two": [1, 0, 1],
        "distance.two.R": [0, 1, 0],
        "site.2.sequon": [0, 1, None],
        "site.2a.is.F": [0, 0, 1],
        "site.2a.is.I": [0, 1, 0],
        "site.2a.is.gap": [1, 0, 0],
        "site.2a.match.R": [1, 0, 0],
        "site.2b.is.E": [1, 0, 0],
        "site.2b.is.gap": [0, 1, 1],
        "site.2b.match.R": [0, 1, 1],
        "site.3.is.K": [0, 0, 1],
        "site.3.is.P": [1, 0, 0],
        "site.3.is.gap": [0, 1, 0],
        "site.3.match.R": [0, 0, 1],
    }
    everywhere = derived(SMALL, **RULER)
    assert (everywhere["site.0a.is.L"], everywhere["site.6.is.stop"]) == ([1, 0, 0], [1, 1, 0])
    assert derived(SMALL, **RULER, regions={"x": "2b"}, sites=[])["length.x"] == [1, 0, 0]


def test_with_no_numbering_a_position_is_a_column():
    found = derived(SMALL)
    assert (found["subject"][0], found["site.1.is.L"]) == ("ruler", [0, 1, 0, 0])


def test_inserted_columns_are_lettered_as_a_spreadsheets_are():
    labels = {1: "a", 26: "z", 27: "aa", 52: "az", 53: "ba", 702: "zz", 703: "aaa"}
    for inserted, letters in labels.items():
        assert str(Position(7, inserted)) == f"7{letters}"
        assert Position.read("7", letters) == (7, inserted)


def literal(sequences, reference, substitution):
    """The definitions, a residue at a time, for sequences that are numbered by column."""
    blosum = substitution_matrices.load("BLOSUM62")

    def cost(a, b):
        if a == b or "X" in (a, b):
            return 0
        if substitution == "hamming":
            return 1
        return 13 if "-" in (a, b) else (blosum[a][a] + blosum[b][b]) / 2 - blosum[a][b]

    def sequon(sequence, at):
        three = sequence[at:].replace("-", "")[:3] if sequence[at] == "N" else ""
        if re.fullmatch("N[^P][STX]", three):
            return None if "X" in three else 1
        return None if sequence[at] == "X" else 0

    features = {}
    for at, wanted in enumerate(reference):
        column, site = [sequence[at] for sequence in sequences], f"site.{at + 1}"
        for residue in set(column) - {"X"}:
            name = {"-": "gap", "*": "stop"}.get(residue, residue)
            features[f"{site}.is.{name}"] = [None if r == "X" else r == residue for r in column]
        features[f"{site}.match.R"] = [None if "X" in (r, wanted) else r == wanted for r in column]
        features[f"{site}.sequon"] = [sequon(sequence, at) for sequence in sequences]
    features = {name: values for name, values in features.items() if {0, 1} <= set(values)}
    return features | {
        "length.all": [len(each.replace("-", "")) for each in sequences],
        "sequons.all": [
            sum(sequon(each, at) or 0 for at in range(len(each))) for each in sequences
        ],
        "cysteines.all": [each.count("C") for each in sequences],
        "distance.all.R": [sum(map(cost, reference, each)) for each in sequences],
    }


@pytest.mark.parametrize("substitution", ["hamming", "blosum62"])
@pytest.mark.parametrize("seed", range(5))
def test_random_alignments_follow_the_definitions(seed, substitution):
    letters = np.random.default_rng(seed).choice(list("NNNSTPCWE--X*"), (9, 40))
    reference, *sequences = map("".join, letters)
    alignment = fasta(ref=reference, **{f"s{at}": each for at, each in enumerate(sequences)})
    found = derived(alignment, references={"R": "ref"}, substitution=substitution)
    del found["subject"]
    assert found == literal(sequences, reference, substitution)


def test_a_table_of_distances_holds_both_ways_unless_it_gives_both():
    alignment = fasta(ref="KEL", a="REL", b="K-L", c="KEI")
    table = {"r": {"K": 0.5}, "E": {"gap": 4}, "L": {"I": 0.1}, "I": {"L": 9}}
    request = {"references": {"R": "ref"}, "substitution": table}
    assert derived(alignment, **request)["distance.all.R"] == [0.5, 4, 0.1]


def test_a_region_with_nothing_known_has_no_distance():
    alignment = fasta(ref="MKEL", a="MXXL", b="MKQL")
    found = derived(alignment, references={"R": "ref"}, regions={"mid": "2-3"}, max_unknown=1)
    assert (found["distance.mid.R"], found["distance.all.R"]) == ([None, 1], [0, 1])
    assert codes(alignment, references={"R": "ref"}) == ["unknown_residues"]


def test_nucleotides_give_sites_and_distances_only():
    alignment = fasta(ref="ACGTAC", a="ACGUNC", b="acgaRc", c="ACGT-C")
    assert derived(alignment, references={"R": "ref"}) == {
        "subject": ["a", "b", "c"],
        "distance.all.R": [0, 1, 1],
        "site.4.is.A": [0, 1, 0],
        "site.4.is.T": [1, 0, 1],
        "site.4.match.R": [1, 0, 1],
    }
    assert "site.5.is.N" in derived(alignment, alphabet="protein")


def test_several_alignments_share_numbered_positions_only():
    second = fasta(d="MNK-TWL*", ruler="MNK-TC-*", e="MDRQTC-*")
    table = feature_table([SMALL, second], **RULER, regions={"end": "3-6"})
    found = table.frame.to_dict(as_series=False)
    assert found["subject"] == ["a", "b", "c", "d", "e"]
    assert found["site.3.match.R"] == [0, 0, 1, 1, 0]
    assert found["site.2.sequon"] == [0, 1, None, 1, 0]
    assert found["length.end"] == [3, 3, 4, 5, 5]
    assert found["distance.end.R"] == [2, 3, 1, 2, 2]
    assert all(name.split(".")[1].isdigit() for name in found if name.startswith("site."))
    summary = table.origin.features
    assert (summary.sequences, summary.subjects, summary.positions) == (7, 5, 6)
    assert (summary.count, summary.regions) == (len(found) - 1, {"end": [[3, 6]]})


VISITS = fasta(
    ref="MKELF",
    P1_a="MREIF",
    P1_b="MREIW",
    P1_c="MREIW",
    P1_d="MRELF",
    P2_a="MKELW",
    strain="MKQLF",
)
BY_VISIT = {"references": {"R": "ref"}, "subjects": {"pattern": r"^(P\d)_"}}


@pytest.mark.parametrize(
    ("several", "kept", "distance"),
    [("first", "a", 2), ("most_common", "b", 3), ("closest", "d", 1), ("farthest", "b", 3)],
)
def test_one_sequence_stands_for_a_subject(several, kept, distance):
    table = feature_table(VISITS, **BY_VISIT, several=several)
    assert table.frame.select("subject", "distance.all.R").rows() == [("P1", distance), ("P2", 1)]
    assert {each.name: each.reason for each in table.origin.features.left_out} == {
        "ref": "reference",
        "strain": "no_match",
        **{f"P1_{visit}": "not_chosen" for visit in "abcd" if visit != kept},
    }
    assert table.origin.warnings == []


def test_a_tie_between_different_sequences_is_told():
    alignment = fasta(ref="MKELF", P1_a="MREIF", P1_b="MREIW", P2_a="MKELW")
    assert codes(alignment, **BY_VISIT, several="most_common") == ["tied_sequences"]


WHOLE = "MKELFCNITW" * 3
PARTIAL = fasta(ref=WHOLE, a="-" * 12 + WHOLE[12:], b="MR" + WHOLE[2:-2] + "--", c=WHOLE)


def test_long_end_gaps_are_deletions_with_a_warning_or_else_unknown():
    request = {"references": {"R": "ref"}, "regions": {"head": "1-10", "tail": "21-30"}}
    with pytest.warns(UserWarning, match='"a".*"end_gaps": "unknown"'):
        as_gaps = markph.features(PARTIAL, **request).to_dict(as_series=False)
    assert (as_gaps["distance.all.R"], as_gaps["site.2.is.gap"]) == ([12, 3, 0], [1, 0, 0])

    unknown = derived(PARTIAL, **request, end_gaps="unknown")
    assert unknown["site.2.is.K"] == [None, 0, 1]
    assert unknown["site.30.is.gap"] == [0, 1, 0]
    assert (unknown["distance.all.R"], unknown["distance.head.R"]) == ([0, 3, 0], [None, 1, 0])
    assert (unknown["length.all"], unknown["length.tail"]) == ([None, 28, 30], [10, 8, 10])
    assert codes(PARTIAL, **request, end_gaps="unknown") == ["partial_sequences"]


def test_a_fragment_is_not_closest_for_being_short():
    one_change, many = "W" + WHOLE[1:], "-" * 25 + "W" + WHOLE[26:]
    alignment = fasta(ref=WHOLE, P1_a=many, P1_b="WW" + WHOLE[2:], P2_a=one_change, P3_a=WHOLE)
    table = feature_table(alignment, **BY_VISIT, several="closest", end_gaps="unknown")
    assert [each.name for each in table.origin.features.left_out] == ["ref", "P1_a"]


@pytest.mark.parametrize(
    ("pattern", "ids"),
    [
        ({"pattern": r"^V(\d+)_(\d+)", "id": "{1}-{2}"}, ["7-01", "8-02"]),
        ({"pattern": r"^V(?P<site>\d)_(?P<n>\d+)(z)?", "id": "{n}/{site}{3}"}, ["01/7", "02/8"]),
        ({"pattern": r"\d_\d+"}, ["7_01", "8_02"]),
        ({"pattern": r"_(\d+)", "id": "{1} {x y} $1"}, ["01 {x y} $1", "02 {x y} $1"]),
    ],
)
def test_an_id_is_cut_out_of_a_name(pattern, ids):
    alignment = fasta(V7_01_env="MKE", other="MRE", V8_02_env="MKQ")
    assert derived(alignment, subjects=pattern)["subject"] == ids


@pytest.mark.timeout(30)
def test_a_pattern_that_would_backtrack_for_ever_ends():
    alignment = fasta(**{"a" * 200 + "!": "MKE", "aa": "MRE", "aaa": "MKE"})
    assert derived(alignment, subjects={"pattern": "^((?:a+)+)$"})["subject"] == ["aa", "aaa"]


OTHER_RULER = fasta(ruler="MNKTW*", d="MNKTC*")


@pytest.mark.parametrize(
    ("alignments", "request_", "pointer", "said"),
    [
        (SMALL, {"numbering": "rular"}, "/numbering", "Did you mean `ruler`"),
        (fasta(B_FR_83_HXB2_K03455="ME", a="MQ"), {"numbering": "hxb2"}, "/numbering", "`B_FR_83"),
        (SMALL, {"references": {"a/b": "zzz"}}, "/references/a~1b", 'no sequence "zzz"'),
        ([SMALL, VISITS], RULER, "/references/R", "Alignment 2 has no"),
        (fasta(r="--", a="ME"), {"numbering": "r"}, "/numbering", "only gaps"),
        (SMALL, {**RULER, "regions": {"x": "5-7"}}, "/regions/x", "7 is past the end.* 1 to 6"),
        (SMALL, {**RULER, "regions": {"x": "0-2"}}, "/regions/x", "before the start"),
        (SMALL, {**RULER, "regions": {"x": "2c"}}, "/regions/x", "from 2b to 3"),
        (SMALL, {"regions": {"x": "4-2"}}, "/regions/x", "Write 2-4"),
        (SMALL, {"regions": {"x": "1 2"}}, "/regions/x", "not a position"),
        (SMALL, {"regions": {"all": "1"}}, "", "another name"),
        (SMALL, {"regions": {"V1": "1"}, "sites": ["v1"]}, "/sites/0", "Did you mean `V1`"),
        ([SMALL, SMALL], {**RULER, "regions": {"x": "2a"}}, "/regions/x", "do not correspond"),
        ([SMALL, SMALL], {}, "/numbering", "Give `numbering`"),
        ([SMALL, OTHER_RULER], RULER, "/numbering", "other residues"),
        ([SMALL, SMALL], RULER, "/several", "reference strains"),
        ([SMALL, fasta(a="ACGT")], {}, "/alignments", "one kind"),
        (VISITS, BY_VISIT, "/several", '"P1" has "P1_a", "P1_b"'),
        (VISITS, {"several": "closest"}, "", "give `references`"),
        (VISITS, {"subjects": {"pattern": "^Q"}}, "/subjects/pattern", "fits no"),
        (VISITS, {"subjects": {"pattern": "(P"}}, "/subjects/pattern", "unclosed group"),
        (VISITS, {"subjects": {"pattern": "P(?=1)"}}, "/subjects/pattern", "look-around"),
        (VISITS, {"subjects": {"pattern": r"(\w{999}){999}"}}, "/subjects/pattern", "size limit"),
        (VISITS, {"subjects": {"pattern": "(P)(1)"}}, "/subjects/id", "2 groups"),
        (VISITS, {"subjects": {"pattern": "(P)", "id": "{2}"}}, "/subjects/id", "1 group "),
        (VISITS, {"subjects": {"pattern": "(P)", "id": "\\1"}}, "/subjects/id", r"\{1\} for"),
        (fasta(ruler="ME"), RULER, "/alignments", "no subjects"),
        (fasta(a="ACGT", b="ACGT"), {}, "/sites", "no features"),
        (fasta(a="ACGT"), {"substitution": "blosum62"}, "/substitution", "nucleotides"),
        (SMALL, {**RULER, "substitution": {"K": {"P": 1}}}, "/substitution", "gap to E"),
        (SMALL, {"substitution": {"Lys": {"P": 1}}}, "/substitution", '"Lys"'),
        ([SMALL, b"a,b\n1,2\n"], {}, "/alignments/1", "not an alignment"),
        ([SMALL, fasta(a="MK", b="MKE")], {}, "/alignments/1", "align them first"),
        ([], {}, "/alignments", "at least one"),
    ],
)
def test_a_refusal_names_the_field_and_the_remedy(alignments, request_, pointer, said):
    with pytest.raises(markph.InputError) as raised:
        markph.features(alignments, **request_)
    assert raised.value.faults[0].pointer == pointer
    assert re.search(said, raised.value.faults[0].detail)


def test_too_many_features_are_refused():
    with pytest.raises(markph.InputError, match=r"/sites: .* MARKPH_MAX_COLUMNS"):
        derive_features([as_table(SMALL)], FeatureRules(), Limits(max_columns=10))


def test_the_example_alignment_is_its_generators_and_has_every_sequenced_case():
    assert alignment_path().read_text() == generate_alignment.generate()
    trial = pl.read_csv(markph.example.example_path(), infer_schema_length=None)
    found = markph.features(alignment_path(), **EXAMPLE_FEATURES)
    assert found["subject"].to_list() == trial.drop_nulls("distance")["id"].to_list()
