"""The values in a column."""

from markph.messages.template import Template
from markph.messages.warning import Code

POSSIBLE_MISSING_CODE = Code(
    "possible_missing_code",
    "A value such as -999 lies far from the others, and may mean missing.",
).says(
    "{column:column} has {code:g}, far from its other values, and it was used as a number. If it "
    "means missing, upload with <read.missing={code:g}>, or for this column alone "
    "<read.missing_in={column}:{code:g}>."
)
LABELLED_VALUES = Code(
    "labelled_values",
    "A column with value labels was used as a number.",
).says(
    "{column:column} was used as a number, though it has values with labels: {labels}{more}. If "
    "one means missing, upload the file with <read.missing_in={column}:{code}>, and so on for "
    'each. If they are categories, give it as <model.covariates.type|{{"column": "{column}", '
    '"type": "category"}}>.'
)
LABELS_MERGED = Code(
    "labels_merged",
    "Labels that differ only in case or spacing were taken for one.",
).says(
    "In {column:column}, {spellings:values} were taken for one label. If they are different, make "
    "them differ in more than letter case."
)
_SAME_NUMBER = Code("same_number", "A column spells one number in two ways, such as 1.1 and 1.10.")
SPELLINGS_AS_NUMBERS = _SAME_NUMBER.says(
    "In {column:column}, {spellings:values} were read as the same number. If they are different "
    'labels, give it as <model.covariates.type|{{"column": "{column}", "type": "category"}}>.'
)
SPELLINGS_AS_LABELS = _SAME_NUMBER.says(
    "In {column:column}, {spellings:values} were read as different labels. If they are the same "
    "number, upload the file with <read.numbers={column}>."
)
ORDER_NOT_READ = Code(
    "order_not_read", "The order of a category in a Parquet file from pandas or R was not read."
).says(
    "The order that the Parquet file declares for {column:column} cannot be read, so its levels "
    "are in alphabetical order: {levels:values}. This sets the reference level and the direction "
    "of one-sided tests. To keep the order, pass the data frame itself, or save it as an R, Stata "
    "or SPSS file."
)
IDS_LOST_ZEROS = Template(
    "The ids {ids:values} are the same number, and {column:column} was read as numbers, so they "
    "cannot be told apart. Upload its file with <read.text={column}>."
)
DATES_NOT_NUMBERS = Template(
    "{column:column} holds dates, not numbers. For follow-up between two dates, give "
    '<model.time.to|"time": {{"from": ..., "to": ...}}>. If they are numbers that have a date '
    "format, upload the file with <read.numbers={column}>."
)
NOT_NUMBERS = Template(
    "{column:column} must hold numbers, but has {examples}. Correct those cells, or if they mean "
    "missing, empty them or list them in <read.missing|the upload's `missing`>."
)
USE_CODES = Template("To use its codes, upload the file with <read.numbers={column}>.")
MARK_AS_CATEGORY = Template(
    'If its values are categories, give <model.mark.type=category|the mark "type": "category">, or '
    "for a mark that the sieve test is adjusted for, <model.given.type|the same in `given`>."
)
ASSAY_LIMITS = Template(
    "{column:column} has assay limits such as {examples}. Replace them with numbers, or if it is "
    "the mark that is analysed, take each limit as the value with "
    '<model.mark.limits=use|"limits": "use">.'
)
SHARED_LABEL = Template(
    "In {column:column}, the codes {codes:values} share the label {label:values}. Give the label, "
    "or to tell them apart upload the file with <read.text={column}>."
)
NA_WAS_MISSING = Template(
    ' "NA" was read as missing: to keep it, upload the file with <read.text={column}>.'
)
UNKNOWN_REFERENCE = Template("{lacks} Give one of them as <model.covariates.reference>.")
MOSTLY_NUMBERS = Template(
    "{column:column} is mostly numbers, but has {examples}. Correct those cells, or if they mean "
    "missing, empty them or list them in <read.missing|the upload's `missing`>. To use it as "
    'categories, upload the file with <read.text={column}>, or give <"it"|the covariate> as '
    '<model.covariates.type|{{"column": "{column}", "type": "category"}}>.'
)
READ_AS_NUMBERS = Template(" If it holds numbers, upload the file with <read.numbers={column}>.")
REMOVE_COVARIATE = Template("Remove it from <model.covariates>.")
COVARIATE_NOT_ESTIMABLE = Template(
    "{column:column} {cause}, so its effect cannot be estimated. {remedy}"
)
