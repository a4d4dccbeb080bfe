"""Merged ranges and durations, which openpyxl does not give as the screen shows them."""

import io

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

import pyhazshape as hs


def read(book):
    book.save(stream := io.BytesIO())
    return hs.read_table(io.BytesIO(stream.getvalue()))


@pytest.mark.parametrize(
    "merged", ["F2:G3", "C1:C9", "C3:D4", "A7:B9", "F8:G9", "B4:D9", "B2:F2", "A4:A1048576"]
)
def test_a_merged_range_may_leave_the_table(merged):
    book = openpyxl.Workbook()
    for row in [("t", "g"), (3, "a"), (5, "b"), (8, "c")]:
        book.active.append(row)
    book.active.merged_cells.add(merged)
    assert read(book).to_dict("list") == {"t": [3, 5, 8], "g": ["a", "b", "c"]}


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize("style", ["h:mm:ss", "[h]:mm:ss", "d hh:mm", "mm:ss"])
def test_a_duration_is_its_serial_number(epoch, style):
    days = [0, 0.25, 1 - 1e-11, 1, 1.5, 58.5, 59 - 1e-11, 59, 59.5, 60 - 1e-11, 60, 60.5, 61, 61.5]
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active["B2"] = "t"
    for row, serial in enumerate(days, start=4):
        book.active.cell(row, 2, serial).number_format = style
    assert (read(book)["t"] / pd.Timedelta(days=1)).tolist() == pytest.approx(days, abs=1e-8)
