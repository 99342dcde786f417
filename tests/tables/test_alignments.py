"""Aligned sequences, in each format and as each program writes them."""

import gzip
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import InputError
from markph.schemas.limits import Limits
from markph.tables import Table, read_table
from markph.tables.alignment import long_end_gaps, residue_matrix

ROWS = [("007", "MRV-KEQ*"), ("NA", "MRVXKE-L"), ("ref|B", "M-VIKEQL")]
FASTA = ">007\nMRV-KEQ*\n>NA\nMRVXKE-L\n>ref|B\nM-VIKEQL\n"
CLUSTAL = """CLUSTAL O(1.2.4) multiple sequence alignment


007      MRV-K\t4
NA       MRVXK\t5
ref|B    M-VIK\t4
         * *

007      EQ*\t7
NA       E-L\t7
ref|B    EQL\t7
"""
NEXUS = """#NEXUS
[written by hand]
BEGIN TAXA; DIMENSIONS NTAX=3; TAXLABELS 007 NA 'ref|B'; END;
BEGIN CHARACTERS;
  DIMENSIONS NCHAR=8;
  FORMAT DATATYPE=PROTEIN GAP=~ MATCHCHAR=. INTERLEAVE;
  MATRIX
    007     MRV~ [4]
    NA      ...X
    'ref|B' .~.I

    007     KEQ*
    NA      ..~L
    'ref|B' ...L
  ;
END;
BEGIN SETS; CHARSET all = 1-999999999; END;
BEGIN TREES; TREE one = ((007,NA),'ref|B'); END;
"""
STOCKHOLM = """# STOCKHOLM 1.0
#=GF ID env

007     MRV.
NA      MRVx
ref|B\tM-Vi
#=GC RF xxx.

007     KEQ*
NA      KE-L
ref|B   KEQL
#=GC RF xxxx
//
"""
MEGA = """#MEGA
!Title A test;
!Format
   DataType=Protein Identical=. Missing=? Indel=-;
!Domain=Data;
[       1234]
#007_{vaccine} MRV-
#NA     ...X
#ref|B  .-.I

#007_{vaccine} KEQ *
#NA     ..- L
#ref|B  ... L
"""
OTHER_FORMATS = {"nexus": NEXUS, "stockholm": STOCKHOLM, "mega": MEGA}
SPELLINGS = [
    ("fasta", FASTA),
    ("fasta", FASTA.replace("\n", "\r").rstrip()),
    ("fasta", "\ufeff\n; old\n> 007\r\nmrv.\r\nkeq$\r\n\r\n>NA\nMRVX KE~L \n >ref|B\nM-VIKEQL\t\n"),
    ("clustal", CLUSTAL),
    ("clustal", CLUSTAL.replace("CLUSTAL O(1.2.4)", "MUSCLE (3.8)").replace("\n", "\r\n")),
    ("phylip", " 3 8\n007 MRV-KEQ*\nNA MRVXKE-L\nref|B   M-VIKEQL"),
    ("phylip", "3 8 I\n007       MRV- K\nNA        MRVX K\nref|B     M-VI K\n\nEQ*\nE-L\nEQL\n"),
    ("phylip", "3 8\n007       MRV-\nKEQ*\nNA        MRVX\nKE-L\nref|B     M-VI\nKEQL\n"),
    ("phylip", "3 8\n007 MRV-\n    KEQ*\nNA  MRVX\n    KE-L\nref|B M-VI\n    KEQL\n"),
    ("phylip", "3 8\n007\nMRV-KEQ*\nNA\nMRVXKE-L\nref|B\nM-VIKEQL\n"),
    *[(name, mark + text) for name, text in OTHER_FORMATS.items() for mark in ("", "\ufeff")],
]


def read(text, **options):
    return read_table(text.encode(), ReadOptions(**options))


@pytest.mark.parametrize(("format", "text"), SPELLINGS)
def test_every_spelling_gives_the_alignment(format, text):
    table = Table.from_bytes(read_table(gzip.compress(text.encode())).to_bytes())
    assert table.frame.rows() == [(name, None, residues) for name, residues in ROWS]
    info = table.describe()
    assert (info.format, info.file_format, info.warnings) == (None, format, [])
    assert (info.alignment.columns, info.alignment.kind) == (8, "protein")
    assert info.alignment.names == ["007", "NA", "ref|B"]
    assert info.sha256 == read(FASTA).sha256


def test_descriptions_and_lines():
    table = read(">a first, of two\nNA\nN\n\n>b\tsecond\nNUL\n")
    assert table.frame.rows() == [("a", "first, of two", "NAN"), ("b", "second", "NUL")]
    assert table.lines.tolist() == [1, 5]
    assert table.describe().columns[2].levels is None


def test_a_phylip_name_of_ten_characters_may_touch_its_sequence():
    table = read("2 12\nsubject 01MRVKEQMRVK EQ\nsubject_02MRVKEQMRVK EL\n")
    assert table.frame["sequence"].to_list() == ["subject 01", "subject_02"]


def test_a_phylip_file_that_fits_both_layouts_takes_the_one_that_is_aligned():
    rows = ["subjectone MKELFCNITW", "AAGGHHPPQQ RRSSVVYYDD", "subjecttwo MKELFCNITW"]
    text = "\n".join([*rows, rows[1]])
    assert read(f"2 30\n{text}").frame["sequence"].to_list() == ["subjectone", "subjecttwo"]
    assert read(f"2 30 I\n{text}").frame["sequence"].to_list() == ["subjectone", "AAGGHHPPQQ"]
    with pytest.raises(InputError, match="interleaved or sequential"):
        read("2 3\nA C\nD E\nF G\nH I\n")


def test_nexus_takes_quoted_names_wrapped_rows_and_ambiguities():
    matrix = "'it''s [a];' MO\nJ{DE}\nb MN(I L) E"
    table = read(f"#nexus\nbegin data; dimensions ntax=2 nchar=4; matrix\n{matrix};\nend;")
    assert table.frame.rows() == [("it's [a];", None, "MOJ?"), ("b", None, "MN?E")]


def test_clustal_and_stockholm_keep_descriptions():
    clustal = "Kalign (3.3) alignment\n\na visit 2    MKE 3\nb            MRE 3\n"
    stockholm = "# STOCKHOLM 1.0\n#=GS a DE visit 2\na MKE\nb MRE\n//\n"
    for text in (clustal, stockholm):
        assert read(text).frame.rows() == [("a", "visit 2", "MKE"), ("b", None, "MRE")]


def test_the_insertions_of_a3m_get_columns_of_their_own():
    table = read("#A3M#\n>ss_pred\nCHHC\n>a\nMKEL\n>b\nwMKggE-\n>c\nMKaELff\n")
    assert table.frame["residues"].to_list() == ["-MK--EL--", "WMKGGE---", "-MKA-ELFF"]
    assert (table.describe().file_format, table.lines.tolist()) == ("a3m", [4, 6, 8])
    dotted = read(">a\n.MK..EL..\n>b\nwMKggE-..\n>c\n.MKa.ELff\n")
    assert dotted.sha256 == table.sha256
    assert read(">a\nMkEL\n>b\nMEkL\n", format="a3m").frame["residues"][0] == "MKE-L"


@pytest.mark.parametrize("symbol", ".-")
@pytest.mark.parametrize("place", range(3))
def test_dittos_are_refused_wherever_the_reference_is(symbol, place):
    gene = "MRVKEQLFCNITWAGHPSYD" * 2
    dittos = [symbol * at + "X" + symbol * (39 - at) for at in (3, 20, 31)]
    rows = [*dittos[:place], gene, "W" + gene[1:], *dittos[place:]]
    with pytest.raises(InputError, match="seems to mean the same"):
        read("".join(f">s{at}\n{row}\n" for at, row in enumerate(rows)))


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("##fileformat=VCFv4.2\n#CHROM\tPOS\tID\nenv\t1\t.\n", "a VCF file"),
        (">P1;a\nenv, clade B; 1983\nMRV*\n", "a PIR alignment"),
        ("C; from Modeller\n\n>P1;a\nsequence:a\nMRV*\n", "a PIR alignment"),
    ],
)
def test_formats_that_are_not_read_are_named(mark, text, name):
    with pytest.raises(InputError, match=name):
        read(mark + text)


@pytest.mark.timeout(30)
def test_many_comments_like_those_of_pir_are_passed_over_quickly():
    assert read("C;x\n" + "C;1 \n" * 300).frame.height == 300


def test_a_fragment_among_dashes_is_read():
    assert read(">a\nMRVKEQMRVKEQMR\n>b\n---KA---------\n").frame.height == 2


def test_nucleotides():
    table = read(">a\nacgtnnnn-a\n>b\nACGURCGUAA\n")
    assert table.origin.alignment.kind == "nucleotide"
    assert table.frame["residues"].to_list() == ["ACGTNNNN-A", "ACGTRCGTAA"]


def test_a_table_whose_header_starts_like_fasta_is_a_table():
    for separator in ",;\t|":
        assert read(">65,arm\n1,0\n".replace(",", separator)).frame.columns == [">65", "arm"]


def test_long_end_gaps_are_those_that_most_sequences_fill():
    whole = "-" * 12 + "MRVKEQ" * 4
    rows = {"a": whole, "b": whole, "overhang": "L" * 12 + whole[12:]}
    rows |= {"short": whole[:-9] + "-" * 9, "partial": "-" * 22 + whole[22:]}
    rows |= {"stopped": whole[:-13] + "*" + "-" * 12}
    table = read("".join(f">{name}\n{residues}\n" for name, residues in rows.items()))
    (warning,) = table.describe().warnings
    assert (warning.code, '1 sequence: "partial"' in warning.message) == ("long_end_gaps", True)
    found = long_end_gaps(residue_matrix(table), "protein")
    assert np.argwhere(found).tolist() == [[4, column] for column in range(22)]


@pytest.mark.parametrize(
    ("text", "words", "lines"),
    [
        (">a\nMRV\n>b\nMR\n>c\nMRV\n", '"b" has 2 columns and "a" has 3.*align them first', [3]),
        (">a\nMRV\n>b\n", "unequal lengths", [3]),
        (">s 1\nMRV\n>t\nMRV\n>s 1\nMRV\n", 'repeated.*"s 1"', [1, 5]),
        (">\nMRV\n", "no name", [1]),
        (">a\nMRV\n>b\nM2V\n", '"b" has "2"', [3]),
        (">a\nMRVKEQ\n>b\nL...E-\n", "same as in the first", []),
        (">a\nMRVKEQ.MRVKEQ\n>b\nL.....A.....A\n", "a dot seems", []),
        (">a\nMRVKEQMRVKEQM\n>b\nL-------.---A\n", "a dash seems", []),
        (">P1;a\nenv\nMRV*\n>P1;b\nenv\nMRL*\n", "PIR", []),
        (">a\n", "no residues", []),
        ("CLUSTAL W\n\n", "truncated", []),
        (CLUSTAL[:-10], "truncated", []),
        (CLUSTAL.replace("NA ", "007"), "repeated", [1, 2]),
        ("2 4\na MRVK\nb MRV\n", "align them first", []),
        (NEXUS[: NEXUS.index("    'ref|B' ...L")], "NEXUS", []),
        ("#NEXUS\nbegin trees; tree one = (a,b); end;", "NEXUS", []),
        (STOCKHOLM[:-3], "truncated", []),
        (STOCKHOLM * 2, "several alignments", []),
        (MEGA[:-3], "unequal lengths", [3]),
        (">a\nMKELw\n>b\nMKEw\n>c\nMKELFF\n", "unequal lengths", [1, 3]),
        ("999999999 4\na MRVK\n", "PHYLIP", []),
    ],
)
def test_refusals(text, words, lines):
    with pytest.raises(InputError, match=words) as error:
        read(text)
    assert error.value.faults[0].lines == lines


def test_the_size_of_an_alignment_is_limited():
    with pytest.raises(InputError, match=r"24 residues.*MARKPH_MAX_CELLS"):
        read_table(FASTA.encode(), limits=Limits(max_cells=23))


@pytest.mark.timeout(30)
@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.sampled_from(SPELLINGS), st.floats(0, 1), st.integers(0, 9), st.text(">\n -.é1", max_size=2)
)
def test_any_edit_is_an_alignment_or_a_refusal(spelling, place, removed, added):
    format, text = spelling
    at = int(place * len(text))
    with suppress(InputError):
        table = read(text[:at] + added + text[at + removed :], format=format)
        assert residue_matrix(table).shape == (len(table.lines), table.origin.alignment.columns)
