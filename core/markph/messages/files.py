"""Reading a file."""

from markph.messages.template import Template
from markph.messages.warning import Code

SEVERAL_TABLES = Template(
    "The file holds several {noun}s: {names}. To say which to read, upload it with "
    "<read.sheet={first}> or another of them."
)
NO_SEPARATOR = Template(
    "The file is not a table: no comma, semicolon, tab or pipe divides it into columns. Send "
    "{formats}, or give <read.separator>."
)
ROWS_INSIDE_QUOTES = Code(
    "rows_inside_quotes",
    "A quoted cell runs on over what look like whole rows.",
    carried=True,
).says(
    "A quoted cell runs on from line {lines:values} over what look like whole rows. If they are, "
    "remove the stray quotation marks."
)
LONG_ROWS = Template(
    "The header has {cells} cells, and {rows:count row} more, so this is not a regular table. "
    "Name every column and put quotes around each cell that holds {separator:values}, or give "
    "<read.separator> or <read.skip_rows>."
)
SHORT_ROWS = Code(
    "short_rows",
    "Some rows lack their last cells, which were taken to be missing.",
    carried=True,
).says(
    "{found} (lines {lines:values}). The cells that are absent were taken to be the last ones, "
    "and missing. Check that they are."
)
TOTAL_SKIPPED = Code(
    "total_skipped",
    "A line of totals below the table was left out.",
    carried=True,
).says("Line {line}, below the table, was taken for a total and left out.")
NOTE_SKIPPED = Code(
    "note_skipped",
    "A note below the table was left out.",
    carried=True,
).says("Line {line}, below the table, was taken for a note and left out.")
HEADER_OF_TWO_ROWS = Code(
    "header_of_two_rows",
    "Two rows were read as one header.",
).says("Lines {first} and {second} were read as one header. Check the names.")
SUBHEADER_SKIPPED = Code(
    "subheader_skipped",
    "A row of units or labels below the header was left out.",
    carried=True,
).says("Line {line}, below the header, was taken for units or labels and left out.")
NO_HEADER = Template(
    "The table has no header: its first row holds numbers. Add a row of column names, or give "
    "<read.skip_rows> to say how many lines lie above it."
)
WRONG_ENCODING = Template("The file's text is not {encoding}. Give another <read.encoding!noun>.")
EMPTY_SHEET = Template("The sheet is empty or is not a table. Give <read.sheet>, from {sheets}.")
SEVERAL_SHEETS = Code(
    "several_sheets",
    "Several sheets hold a table, and the first was read.",
    carried=True,
).says(
    'The sheet "{sheet}" was read, the first with a table among {sheets}. To read another, upload '
    "the file with <read.sheet>."
)
EMPTY_BELOW_HEADER = Template(
    "The table has no rows below its header. Check <read.sheet> and <read.skip_rows>."
)
DAY_OR_MONTH = Template(
    'The day and the month cannot be told apart in "{cell}". Upload the file with '
    "<read.day_first=true|`day_first` true> or <read.day_first=false|false>, or write dates as "
    "2024-01-31."
)
MIXED_DECIMAL_MARKS = Code(
    "mixed_decimal_marks",
    "Some columns have decimal commas, and others decimal points.",
    carried=True,
).says(
    "Commas in {columns:values} were read as decimal marks, though other columns have decimal "
    "points. If they are not numbers, list those columns in <read.text|the upload's `text`>."
)
DECIMAL_OR_THOUSANDS = Template(
    '"{cell}" may have a decimal mark or a thousands separator. Upload the file with '
    '<read.decimal> set to "." or ",", or remove thousands separators.'
)
ONE_COLUMN = Template(
    "The data is not a trial's table: it has fewer than two columns. Check the file, and for "
    "delimited text give <read.separator>."
)
DUPLICATE_COLUMNS = Code(
    "duplicate_columns",
    "Columns of the same name were renamed, as in `age (1)` and `age (2)`.",
).says("More than one column is named {column:column}. They are now {copies:values}.")
TEXT_AND_NUMBERS = Template(
    "{column:column} is in both <read.text> and <read.numbers>. Keep it in one."
)
COLUMNS_SKIPPED = Code(
    "columns_skipped",
    "Columns of lists or objects were left out.",
).says("{found}. Such columns are left out: to use one, give each cell one value.")
AMBIGUOUS_COLUMN = Code(
    "ambiguous_column",
    "Numbers or dates could be read in two ways, so the column was left as text and cannot be "
    "used.",
).says("{column:column} was left as text. {doubt} (line {line})")
NA_IS_LABEL = Code(
    "na_is_label",
    "`NA` in a text column was read as a place, such as North America.",
).says(
    'In {column:column}, "NA" was read as a place, such as North America. If it means missing, '
    "upload the file with <read.missing=NA> or empty those cells."
)
NA_IS_MISSING = Code(
    "na_is_missing",
    "`NA` in a text column was read as missing. A result says so within `rows_dropped`.",
).says(
    'In {column:column}, "NA" was read as missing. If it is a label, such as North America, '
    "upload the file with <read.text={column}> or spell it out."
)
WORDS_ARE_MISSING = Code(
    "label_is_missing",
    "A word that could be a label, such as the haplotype `NAN`, was read as missing.",
).says(
    "In {column:column}, {words:values} was read as missing. If it is a label, upload the file "
    "with <read.text={column}>."
)
TIME_AS_NUMBER = Code(
    "time_as_number",
    "A column with a date or time format was read as a number, in the unit named.",
).says("{column:column} has a date or time format, and was read as a number of {unit}.")
DATES_OUT_OF_RANGE = Code(
    "dates_out_of_range",
    "Some values with a date format are not dates.",
)
MOSTLY_NOT_DATES = DATES_OUT_OF_RANGE.says(
    "{column:column} has a date format, but most of its values are no dates in the years 1 to "
    "9999. It was read as numbers."
)
SOME_NOT_DATES = DATES_OUT_OF_RANGE.says(
    "{column:column} has {values:count value} outside the years 1 to 9999, read as missing (lines "
    "{lines:values}). Correct them if you use it."
)
ENCODING_GUESSED = Code(
    "encoding_guessed",
    "The text is not UTF-8, and was read as Windows-1252.",
).says(
    "The file is not UTF-8, and was read as Windows-1252. If its letters look wrong, upload it "
    "with <read.encoding>."
)
UNKNOWN_ENCODING = Template(
    "The file's encoding is neither UTF-8 nor Windows-1252. Save it as UTF-8, or give "
    "<read.encoding>, such as windows-1251, gbk or shift_jis."
)
INVALID_TEXT = Template(
    "The file is not valid {encoding} text: it is truncated, damaged or in another encoding. Send "
    "the whole file, or give <read.encoding>."
)
