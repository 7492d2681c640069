"""Formats that are not read."""

import gzip
import io
import pickle

import numpy as np
import pytest
from scipy.io import savemat

from tests.data.samples import QUARTERLY, VALUES, read
from varsim.errors import InputError


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


FILES = {
    "MATLAB": written(lambda file: savemat(file, {"x": VALUES})),
    "NumPy": written(lambda file: np.savez(file, VALUES)),
    "Feather": written(QUARTERLY.to_feather),
    "pickle": pickle.dumps(QUARTERLY),
    "JSON": QUARTERLY.to_json(date_format="iso"),
    "HTML": QUARTERLY.to_html(),
    "R data": gzip.compress(b"RDX3\nX\n\0\0\0\3"),
    ".tsf": "# Made up\n@attribute series_name string\n@data\n"
    + "T1:2010-07-01 00-00-00:1,2,3\n" * 12,
}


@pytest.mark.parametrize("name", FILES)
def test_the_refusal_names_the_format_and_what_to_export(read_file, name):
    with pytest.raises(InputError, match=f"is an? .*{name}.* Export it as CSV"):
        read_file(FILES[name])


def test_a_plain_table_is_read_whatever_its_suffix(saved):
    assert read(saved(QUARTERLY.to_csv(), "table.mat")).frame.equals(QUARTERLY)
