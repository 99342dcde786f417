"""Telling a file's format from its bytes."""

import re

from markph.schemas.datasets import FileFormat
from markph.schemas.faults import InputError
from markph.tables.formats.text import FORMATS
from markph.tables.wording import refusal

_SIGNATURES: dict[FileFormat, bytes] = {
    "xlsx": rb"PK(\x03\x04|\x05\x06)",
    "xls": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1[\x00-\x08\x0e-\x1f]",
    "xpt": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf",
    "stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00",
    "spss": rb"\$FL[23]@\(#\)",
    "rdata": rb"RD[XAB][23]\n",
    "rds": rb"X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00\x00\x00|A\r?\n[23]\r?\n\d{6}\r?\n",
}
_AS_FASTA = "Save the alignment as FASTA"
PIR = f"a PIR alignment. {_AS_FASTA}"
_OTHER_FILES = {
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file. Write it with the XPORT engine",
    rb"\x00{12}\xc2\xea\x81\x63": "a SAS catalog of formats. Send the data set itself",
    rb"(?s).{0,200}SPSS PORT FILE": "an SPSS portable file. Save it as .sav",
    rb"(?s).{8}ENCRYPTED(SAV|SPV)": "a password-protected SPSS file. Save it without the password",
    rb"\x09[\x00\x02\x04][\x04\x06]\x00": "a worksheet of Excel 4 or earlier. Save it as xlsx",
    rb"ARROW1\x00|FEA1|\xff{4}": "an Arrow or Feather file. Write it as Parquet",
    rb"Obj\x01": "an Avro file",
    rb"ORC[\x00-\x08\x0a-\x1f]": "an ORC file",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb"SQLite format 3\x00": "an SQLite database. Export one table",
    rb"\x00\x01\x00\x00Standard (Jet|ACE) DB": "an Access database. Export one table",
    rb"\x80[\x02-\x05][\x95c(}\]]": "a Python pickle. Write it as Parquet",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x0b\x0e\x0a[\x0c\xc1\xcd]": "an R file from the qs package. Save it with saveRDS()",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive. Unpack it",
    rb"7z\xbc\xaf": "a 7-Zip archive. Unpack it",
    rb"Rar!\x1a": "a RAR archive. Unpack it",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive. Unpack it",
    rb"BZh\d1AY|\xfd7zXZ|\x1f\x8b": "a gzip, bzip2 or xz archive inside another. Unpack it",
    rb"%PDF": "a PDF document",
    rb"\{\\rtf": "an RTF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "an HTML or XML document",
    rb"##fileformat=VCF|BCF\x02": "a VCF file of variant calls. Build each subject's consensus "
    "sequence, as `bcftools consensus` does, and align those",
    rb"(C;.*+\s++)++>P1;": PIR,
    rb"!![AN]A_MULTIPLE_ALIGNMENT|PileUp\s": f"an MSF alignment. {_AS_FASTA}",
    rb"LOCUS {5}": f"a GenBank file. {_AS_FASTA}",
    rb"@.*\n[A-Za-z]+\r?\n\+|BAM\x01|@HD\tVN:": f"FASTQ, SAM or BAM reads. {_AS_FASTA}",
}


def binary_format(content: bytes) -> FileFormat | None:
    """None for what can only be text."""
    start = content[:1024]
    for name, signature in _SIGNATURES.items():
        if re.match(signature, start):
            return name
    refuse_other_formats(content)
    return None


def refuse_other_formats(content: bytes) -> None:
    """Name the format of a file that is recognised but not read."""
    for signature, what in _OTHER_FILES.items():
        if re.match(signature, content[:1024]):
            raise not_read(what)


def not_read(what: str) -> InputError:
    return refusal(f"The file is not a table that can be read: it is {what}. Send {FORMATS}.")
