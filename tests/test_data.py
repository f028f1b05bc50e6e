import datetime as dt

import openpyxl
import pytest

from fraclib import InputError
from fraclib.tools.data import read_sheet

CLEAN = "day,cases\n1,3.5\n2,\n3,1250.25\n"


def read(tmp_path, content):
    path = tmp_path / "data.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    sheet = read_sheet(path)
    return sheet.digits(sheet.time_column()), sheet.digits(sheet.column("cases"))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("Grippe à l'école\r\n" + CLEAN.replace("\n", "\r\n")).encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        "day;cases\n1;3,5\n2;\n3;1.250,25\n",
        "sep=;\nday;cases\n1;3,5\n2;NA\n3;1 250,25\n",
        'day,cases\n1,"3.5"\n2,-\n3,"1,250.25"\n',
        "Outbreak, 1978,\n,,\n DAY , Cases ,\n\n1,3.5,\n2,,\n,,\n3,1250.25,\n",
        "# a comment\n,day,cases\n,1,3.5\n,2\n,3,1250.25",
        CLEAN.replace("cases\n", "cases\n(days),[people]\n"),
        "day   cases\n1   3.5\n2\n3   1250.25\n",
    ],
)
def test_every_form_gives_the_same_numbers(tmp_path, content):
    assert read(tmp_path, content) == (["1", "2", "3"], ["3.5", None, "1250.25"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('day,cases\n1,"1,234"\n2,5\n', "line 2, column 'cases': '1,234' is ambiguous"),
        ("day;cases\n1;1.234\n2;5\n", "ambiguous"),
        ("day,cases\n1,3\n2,4,5\n3,6\n", "line 3 has more cells"),
        ("day,cases\n1,3\n2,many\n", "line 3.*'many' is not a number"),
        ("day,cases\n1,many\n2,3\n", "line 2.*'many' is not a number"),
        ("day,cases\n1,3\n2,1e999\n", "not a number"),
        ("day,cases,cases\n1,2,3\n", "more than one column"),
        ("day,case\n1,2\n", "did you mean 'case'"),
        ("1,2\n3,4\n", "header"),
        ("", "no table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\0\0", "encoding"),
        (b"PK\x03\x04 broken", "xlsx"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet()
    for row in [["Outbreak"], [], ["Date", "Cases"], [dt.date(2020, 3, 1), 1.234], [dt.date(2020, 3, 2), 7]]:
        sheet.append(row)
    book.save(tmp_path / "data.xlsx")
    found = read_sheet(tmp_path / "data.xlsx")
    assert (found.time_column(), found.digits("Cases")) == ("Date", ["1.234", "7"])


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (",Time (days),I", "Time (days)"),
        (",elapsed,I", "elapsed"),
        ("day,month,date", "date"),
        ("date,day,I", "day"),
    ],
)
def test_the_time_column(tmp_path, header, expected):
    (tmp_path / "data.csv").write_text(f"{header}\n0,2,5\n")
    assert read_sheet(tmp_path / "data.csv").time_column() == expected
