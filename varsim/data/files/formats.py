"""Formats that are not read, and how to get a table out of each."""

import re
from pathlib import Path

from varsim.errors import InputError

SNIFFED_BYTES = 1 << 16  # enough to get past the comments that open a .tsf file

# A pattern for the start of the content, the format's name, and the way to a CSV file. The suffix
# decides nothing, since a plain table may be called .mat too.
_FORMATS = [
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB", "writetable or writematrix"),
    (rb"RD[ABX]\d\n|[BX]\n\0\0\0", "an R data (.RData or .rds)", "write.csv"),
    (rb"(?is).*^@(attribute series_name|frequency|problemname)", "a .tsf or .ts", "sktime"),
    (rb"\$FL[23]@", "an SPSS", "Save As"),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS", "PROC EXPORT"),
    (rb"New MicroTSP Workfile", "an EViews", "wfsave"),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "an HDF5 or NetCDF", "xarray's to_dataframe"),
    (rb"\x93NUMPY", "a NumPy", "numpy.savetxt"),
    (rb"\x80[\x02-\x05]", "a pickle", "pandas' to_csv"),
    (rb"ARROW1\0", "a Feather", "pandas' read_feather"),
    (rb"SQLite format 3\0", "an SQLite", "sqlite3 -csv -header"),
    (rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[', "a JSON", "pandas' read_json"),
    (rb"(?i)\s*<(\?xml|!doctype|html|table)", "an XML or HTML", "a spreadsheet program"),
    (rb"%PDF-", "a PDF", "the program that made it"),
]


def refuse_other_formats(data: bytes, path: Path) -> None:
    for pattern, name, way in _FORMATS:
        if re.match(pattern, data[:SNIFFED_BYTES], re.MULTILINE):
            raise InputError(
                f"{path} is {name} file, which varsim does not read. Export it as CSV, with a "
                f"column for each series. You can use {way}."
            )
