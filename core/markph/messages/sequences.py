"""Alignments and their features."""

from markph.messages.template import Template
from markph.messages.warning import Code

_LONG_END_GAPS = Code(
    "long_end_gaps", "Sequences have a long gap at an end, which counts as a deletion."
)
END_GAPS_IN_FILE = _LONG_END_GAPS.says(
    "There are long gaps at the ends of {n:count sequence}: {names}. They count as deletions. If "
    "those parts were not sequenced, ask for features with <features.end_gaps=unknown>."
)
END_GAPS_AS_DELETIONS = _LONG_END_GAPS.says(
    "There is a long gap at an end of {n:count sequence}: {names}. These gaps counted as "
    "deletions, which shortens regions and adds to distances. If those parts were not sequenced, "
    "give <features.end_gaps=unknown>."
)
PARTIAL_SEQUENCES = Code(
    "partial_sequences", "Long gaps at the ends of sequences counted as unknown."
).says(
    "There is a long gap at an end of {n:count sequence}: {names}. These parts counted as unknown: "
    "their sites and counts are missing, and they add nothing to a distance, which is then too "
    "small. A region or window that lacks more than <features.max_unknown> has no distance. Use "
    "regions that every sequence covers."
)
_UNKNOWN_RESIDUES = Code(
    "unknown_residues",
    "Part of a region is unknown, so its distances and counts are too small or are missing.",
)
MUCH_UNKNOWN = _UNKNOWN_RESIDUES.says(
    "Over {share:.0%} of a region is unknown in some sequences: {regions}. An unknown residue adds "
    "nothing to a distance or a count, so theirs are too small. To treat them as missing, lower "
    "<features.max_unknown>."
)
TOO_MUCH_UNKNOWN = _UNKNOWN_RESIDUES.says(
    "Too much of a region is unknown in some sequences: {regions}. Their distances, lengths and "
    "counts there are missing. The limit is {share:.0%}, and is set by <features.max_unknown>."
)
TIED_SEQUENCES = Code(
    "tied_sequences", "Different sequences of one subject fitted the rule equally well."
).says(
    "For {n:count subject}, different sequences were equally {quality}, and the first in the file "
    "was taken: {subjects}. Check that the order of the file is not associated with the arm."
)
O_READ_AS_N = Code(
    "o_read_as_n", "The letter O, which Los Alamos writes for the N of a sequon, was read as N."
).says(
    "The letter O was read as N in {n:count sequence}: {names}. The Los Alamos databases write O "
    "for the asparagine of a glycosylation sequon. If it means something else, replace it with X."
)
_NUMBERING_PADDED = Code(
    "numbering_padded",
    "The numbering sequence has unknown letters that may be padding, and they shift the positions.",
)
PADDED_START = _NUMBERING_PADDED.says(
    "The numbering sequence starts with {n:count unknown letter}, so its first known residue is at "
    "position {position}. If they are padding, replace them with gaps or set <features.first> to "
    "{first}."
)
PADDED_INSIDE = _NUMBERING_PADDED.says(
    'The numbering sequence has "?" at {n:count position}, starting at {position}. If that stands '
    "for a gap, every later position is too high. Replace it with a gap."
)

ONLY_GAPS = Template("{name} has only gaps. Choose another <features.numbering!noun>.")
NOT_AN_ALIGNMENT = Template(
    "This is a table, not an alignment. Give a file of aligned sequences, such as FASTA."
)
MIXED_ALPHABETS = Template(
    "Some alignments look like proteins and some like nucleotides. Give alignments of one kind; if "
    "they are, give <features.alphabet>."
)
NEEDS_NUMBERING = Template(
    "The columns of different alignments do not correspond. Give <features.numbering>: a sequence "
    "that all of them have."
)
OUTSIDE_NUMBERING = Template(
    "Position {position} is {side}: positions run from {first} to {last}. Check the region and "
    "<features.numbering>."
)
NO_SUCH_POSITION = Template(
    "There is no position {position}: the alignment goes from {before} to {after}. Check the "
    "region and <features.numbering>."
)
NO_GAP_TO_NUMBER = Template(
    "The numbering sequence has no gap at position {position}. Check <features.numbered_gaps> and "
    "<features.first>."
)
NUMBERED_GAPS_NEED_NUMBERING = Template(
    "To number the gaps of a sequence, give <features.numbering>"
)
NUMBERING_OBJECT = Template(
    'Give <features.numbering> as a name, or as {{"name": "HXB2", "first": 1, "numbered_gaps": []}}'
)
NUMBERING_GIVEN_TWICE = Template(
    "Give <features.first> and <features.numbered_gaps> within <features.numbering> or beside it, "
    "but not both"
)
WINDOWS_NEED_REFERENCES = Template("For distances over windows, give <features.references>")
WINDOW_TOO_LONG = Template(
    "A window of {size:count position} is longer than the alignment, which has {positions:,}. "
    "Lower <features.windows>."
)
NO_FEATURES = Template(
    "There are no features: the subjects do not differ at any of the sites asked for. Give "
    "<features.references> for distances, or other <features.sites!noun>."
)
BLOSUM_FOR_NUCLEOTIDES = Template(
    "BLOSUM62 scores amino acids, and these are nucleotides. Use <features.substitution=hamming>. "
    "The command line and the API also take a table of distances."
)
NO_DISTANCE = Template(
    "The sequences have substitutions with no distance: {pairs:values}. Give a table of distances "
    "that has them as <features.substitution>."
)
SEVERAL_SEQUENCES = Template(
    "There are several sequences for {n:count subject}: {subject} has {names}. Give "
    "<features.several=most_common,first,closest,farthest> to say which stands for a subject."
    "{hint} To keep every sequence, give <features.several=all>."
)
