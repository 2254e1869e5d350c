import io
import zipfile

import numpy as np
import openpyxl
import pytest

import optload as ol
from samples import saved, snr_db, workbook


def with_saved_value(content, cell):
    """The workbook with its one formula cell replaced, as a program that calculates would leave it."""
    source, result = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        for name in source.namelist():
            head, formula, tail = source.read(name).partition(b'<c r="B3">')
            archive.writestr(name, head + cell + tail[tail.index(b"</c>") :] if formula else head)
    return result.getvalue()


FORMULA = workbook(a=[["tone", "snr"], [0, 30], [1, "=B2-10"], [2, 10]])


@pytest.mark.parametrize(
    "content",
    [FORMULA, workbook(a=[["=10+20"], ["=10+10"]]), with_saved_value(FORMULA, b'<c r="B3"><f>B2-10</f><v>0</v>')],
    ids=range(3),
)
def test_a_formula_with_no_saved_value_is_an_error(content):
    with pytest.raises(ol.InputError, match="formula has no saved value"):
        snr_db(content)


@pytest.mark.parametrize(
    ("cell", "value"), [(b'<c r="B3"><f>B2-10</f><v>20</v>', 20), (b'<c r="B3" t="str"><f>""</f><v></v>', -np.inf)]
)
def test_a_formula_counts_as_its_saved_value(cell, value):
    assert snr_db(with_saved_value(FORMULA, cell)) == [30, value, 10]


@pytest.mark.parametrize(
    "sheets",
    [
        {"a": [["snr", "bits"], [30, "=A2/3"], [20, "=A3/3"]]},
        {"a": [["snr"], [30], [20], ["=AVERAGE(A2:A3)"]]},
        {"setup": [["rate", 1e6], ["tones", 2]], "data": [["snr"], [30], [20]]},
    ],
)
def test_what_stands_beside_the_snr_does_not_block_it(sheets):
    assert snr_db(workbook(**sheets)) == [30, 20]


def test_cells_formatted_as_per_cent():
    book = openpyxl.Workbook()
    for value in ("EVM", 0.1, 0.01):
        book.active.append([value])
        book.active.cell(book.active.max_row, 1).number_format = "0.0%"
    assert snr_db(saved(book.save)) == [20, 40]
