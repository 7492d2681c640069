"""Excel workbooks."""

import numpy as np
import openpyxl

from tests.data.samples import (
    QUARTERLY,
    read,
)


def test_a_workbooks_data_sheet_merged_cells_and_formulas(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Updated", 2024])
    for name, state in (("Old", "hidden"), ("Data", "visible")):
        sheet = book.create_sheet(name)
        sheet.sheet_state = state
        sheet.append(["yr", "q", *QUARTERLY, "real"])
        for date, row in QUARTERLY.iterrows():
            sheet.append([date.year, date.quarter, *row * (1 + (name == "Old")), "=C2-D2"])
        for top in range(2, 38, 4):
            sheet.merge_cells(f"A{top}:A{top + 3}")
    book.save(tmp_path / "a.xlsx")
    series = read(tmp_path / "a.xlsx")
    assert np.array_equal(series.frame, QUARTERLY) and "36 formulas had never" in series.notes[1]
