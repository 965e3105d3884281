"""CSV and TSPLIB files as people save them, and the refusal of faulty ones."""

import contextlib
import math
from array import array

import pytest
from helpers import make_objective
from hypothesis import given, settings
from hypothesis import strategies as st

from evo_cli.core import limits
from evo_cli.core.errors import ConfigError
from evo_cli.files.data_file import DataFile
from evo_cli.files.numerals import number
from evo_cli.files.tsplib import parse_tsplib

CLEAN = "site,x,y\nnorth,0.5,1200.25\nsouth,-1.25,3\neast,2,0.125\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
COLUMNS = {"x": [0.5, -1.25, 2.0], "y": [1200.25, 3.0, 0.125]}
SQUARE = """NAME: square
TYPE: TSP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 0 3
3 4 3
4 4 0
EOF
"""
TRIANGLE = """DIMENSION: 3
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: UPPER_ROW
EDGE_WEIGHT_SECTION
1 2
3
"""


def load(tmp_path, content, name="regression", **options):
    path = tmp_path / "data.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    key = "data" if name == "regression" else "file"
    objective = make_objective({"name": name, key: str(path), **options})
    return objective.scenery(objective.problem())


def parse_table(folder, text):
    (folder / "table.txt").write_text(text)
    return DataFile().read_table(str(folder / "table.txt"))


SAVED_FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "bars": CLEAN.replace(",", " | "),
    "declared separator": "sep=;\n" + EUROPEAN,
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "title": "Survey of 2024, second try\n\n" + CLEAN,
    "padded title": "Survey;;\nYear;2024;\n;;\n" + EUROPEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "empty first column": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "units": CLEAN.replace("y\n", "y\n,[m],[s]\n"),
    "bare units": CLEAN.replace("y\n", "y\n-,km/h,-\n"),
    "full-width digits": CLEAN.replace("0.5", "０．５"),
    "comments": "# made by hand, twice, today\n" + CLEAN.replace("south", "# odd\nsouth"),
    "repeated heading": CLEAN.replace("south", "site,x,y\nsouth"),
    "total and note": CLEAN + "Total,1.25,1203.375\n\nSource: our own\n",
    "row numbers": ",x,y\n0,0.5,1200.25\n1,-1.25,3\n2,2,0.125\n",
    "thousands": EUROPEAN.replace("1200", "1.200"),
    "thin spaces and a true minus": EUROPEAN.replace("1200", "1\u202f200").replace("-", "−"),
    "line break in a label": CLEAN.replace("north", '"far\nnorth"'),
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": EUROPEAN.encode("utf-16"),
    "code page": ("Měření na jihu\n" + EUROPEAN).encode("cp1250"),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_gives_the_clean_numbers(tmp_path, form):
    assert load(tmp_path, SAVED_FORMS[form]) == {"columns": COLUMNS, "target": "y"}
    cities = load(tmp_path, SAVED_FORMS[form], "tsp")["cities"]
    assert cities == [list(city) for city in zip(*COLUMNS.values(), strict=True)]


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [
        ("1,5E-03", "comma", 0.0015),
        ("1,234,567.5", "point", 1234567.5),
        ("12,34,567", "point", 1234567),
        ("1'234.5", "point", 1234.5),
        ("12.5%", "point", 0.125),
        ("(1,200.50)", "point", -1200.5),
        ("-$3", "point", -3),
        ("3,5 €", "comma", 3.5),
        ('="007"', "point", 7),
        ("1,23", "point", None),
        ("1.5", "comma", None),
        ("1_0", "point", None),
        ("1e999", "point", None),
        ("nan", "point", None),
        ("1.2.2024", "comma", None),
        ("2024-01-02", "point", None),
    ],
)
def test_spellings_of_numbers(cell, mark, value):
    assert number(cell, mark) == value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("-1.25", ""), ":3: row 3, column 'x': the cell is empty"),
        ("Title\n\n" + CLEAN.replace("1200.25", ""), ":4: row 4, column 'y': the cell is empty"),
        ("x,y\nNA,NA\n1,2\n3,4\n", ":2: row 2, column 'y': 'NA' is not a finite number"),
        (CLEAN.replace("0.125", "#DIV/0!"), ":4: .*'#DIV/0!' is not a finite"),
        (CLEAN.replace("-1.25", "1.2x"), ":3: .*'1.2x' is not a finite"),
        (EUROPEAN.replace("0,125", "0.125"), ":4: .*not a number with a decimal comma"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", ":2: this row has 4 cells, but the table has 2"),
        ("x;y\n1;1.234\n2;5.678\n", ":2: .*Set 'decimal'"),
        ('x,y\n1,"1,234"\n2,"5,678"\n', ":2: .*Set 'decimal'"),
        (CLEAN.replace("south", '"south'), ":3: a quote opens here"),
        ("x,y\n", ":1: there are no rows of data"),
        ("#,,1,2\nbar,baz\n", ":1: no row of data"),
        ("", ":1: the file is empty"),
        ("x,y\n1,1e200\n2,1\n", "too large to square"),
        (b"PK\x03\x04...", "a workbook"),
    ],
)
def test_a_faulty_table_gets_its_line_and_cause(tmp_path, content, message):
    with pytest.raises(ConfigError, match=message):
        load(tmp_path, content)


@pytest.mark.parametrize(("mark", "value"), [("point", 1.234), ("comma", 1234)])
def test_the_decimal_setting_settles_a_doubt(tmp_path, mark, value):
    assert load(tmp_path, "x;y\n1;1.234\n2;5\n", decimal=mark)["columns"]["y"] == [value, 5]


def test_columns_are_chosen_by_name_or_number(tmp_path):
    assert load(tmp_path, CLEAN, target=" X ")["target"] == "x"
    assert load(tmp_path, "1,2,3\n4,5,6\n", target=1, inputs=["x3"])["columns"] == {
        "x3": [3, 6],
        "x1": [1, 4],
    }
    with pytest.raises(ConfigError, match=r"no column 'sit'\. Did you mean 'site'"):
        load(tmp_path, CLEAN, target="sit")
    with pytest.raises(ConfigError, match="several columns named 'a'"):
        load(tmp_path, "a,a\n1,2\n", target="a")


def test_coordinate_columns(tmp_path):
    assert load(tmp_path, "1,5,6\n2,7,8\n3,9,9\n", "tsp")["cities"][0] == [5, 6]
    assert load(tmp_path, "Lat,Lon\n50,14\n48,16\n52,13\n", "tsp")["cities"][0] == [14, 50]
    wide = "a,b,c\n4,5,6\n2,7,8\n9,9,9\n"
    assert load(tmp_path, wide, "tsp", columns=["c", "a"])["cities"][0] == [6, 4]
    for content, message in [
        (wide, "Say which two"),
        ("x,y\n1,2\n3,4\n", ":3: a tour needs at least 3"),
        ("lat,lon\n1,2\n95,4\n3,3\n", ":3: .*not a longitude and a latitude"),
    ]:
        with pytest.raises(ConfigError, match=message):
            load(tmp_path, content, "tsp")


@pytest.mark.parametrize(
    "content",
    [
        SQUARE.replace(":", " : ").replace("EOF\n", ""),
        SQUARE.lower().replace(" ", "\t"),
        SQUARE.replace("\n", "\r\n\r\n").encode("utf-16"),
        SQUARE.replace("2 0 3\n3 4 3", "3 4.0e+00 3\n2 0 3") + "anything after the end",
        SQUARE.replace("\n1 ", "\n0 ")
        .replace("\n2 ", "\n1 ")
        .replace("\n3 ", "\n2 ")
        .replace("\n4 ", "\n3 "),
    ],
)
def test_tsplib_spellings(tmp_path, content):
    assert load(tmp_path, content, "tsp") == {"cities": [[0, 0], [0, 3], [4, 3], [4, 0]]}


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_every_matrix_layout(layout, numbers):
    text = TRIANGLE.replace(": 3", ": 4").replace("UPPER_ROW", layout).replace("1 2\n3", numbers)
    matrix = array("d", parse_tsplib(text, "f").matrix)
    assert list(matrix) == [0, 1, 2, 3, 1, 0, 4, 5, 2, 4, 0, 6, 3, 5, 6, 0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SQUARE.replace("3 4 3\n", ""), ":8: .*ends after 3 cities, but DIMENSION is 4"),
        (SQUARE.replace("3 4 3", "2 4 3"), ":8: city 2 is listed twice"),
        (SQUARE.replace("3 4 3", "7 4 3"), ":8: city 7 is not one of the 4"),
        (SQUARE.replace("3 4 3", "3 4"), ":8: .*its number, x and y"),
        (SQUARE.replace("3 4 3", "3 4 nan"), ":8: 'nan' is not a number"),
        (SQUARE.replace("3 4 3", "x 4 3"), ":8: 'x' in NODE_COORD_SECTION is not a number"),
        (SQUARE.replace("3 4 3", "3 4,5 3"), ":8: .*decimal points"),
        (SQUARE.replace("3 4 3", "3 4 1e200"), ":8: .*beyond"),
        (SQUARE.replace("EUC_2D", "EUC2D"), ":4: .*Did you mean 'EUC_2D'"),
        (SQUARE.replace(": TSP", ": CVRP"), ":2: TYPE 'CVRP' is not supported"),
        (SQUARE.replace("DIMENSION: 4\n", ""), "no DIMENSION"),
        (SQUARE.replace(": 4", ": 1000000000"), ":3: DIMENSION must be .* to 100,000"),
        (SQUARE.replace("EOF", "FIXED_EDGES_SECTION"), ":10: .*not supported"),
        (SQUARE.replace("EOF", "DIMENSION: 5"), ":10: .*already given on line 3"),
        (TRIANGLE + "4\n", ":7: .*takes 3 distances, but there are more"),
        (TRIANGLE.replace(": 3", ": 4"), ":6: .*takes 6 distances, but the section ends after 3"),
        (TRIANGLE.replace(": 3", ": 50000"), ":1: DIMENSION must be .* to 1,500"),
    ],
)
def test_a_faulty_tsplib_file_gets_its_line_and_cause(tmp_path, content, message):
    with pytest.raises(ConfigError, match=message):
        load(tmp_path, content, "tsp")


@pytest.mark.parametrize(
    ("row", "rows", "message"),
    [
        ("1,2\n", limits.DATA_ROWS + 1, "100,000 rows"),
        ("1,2\n", 10 * limits.DATA_ROWS, "100,000 rows"),
        ("1," * limits.DATA_COLUMNS + "1\n", 2, "1,000 columns"),
        ("1," * 499 + "1\n", limits.DATA_CELLS // 500 + 1, "2,000,000 cells"),
        ("1", 200_000, ":1: this line has over"),
    ],
    ids=["one row over", "far over", "columns", "cells", "line"],
)
def test_size_limits(tmp_path, row, rows, message):
    with pytest.raises(ConfigError, match=message):
        parse_table(tmp_path, row * rows)


PIECES = [*'\n\n,,;;\t "#.-:0123e%()', "EOF", "nan", "1e999", "²", "٣", "Total", "sep=", "x", "y"]
EDITS = st.lists(st.tuples(st.integers(0, 200), st.integers(0, 9), st.sampled_from(["", *PIECES])))


def damaged(text, edits):
    for place, cut, piece in edits:
        place %= len(text) + 1
        text = text[:place] + piece + text[place + cut :]
    return text


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.sampled_from([CLEAN, EUROPEAN, SQUARE, TRIANGLE, ""]), EDITS)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, text, edits):
    folder, content = tmp_path_factory.getbasetemp(), damaged(text, edits)
    with contextlib.suppress(ConfigError):
        cities = load(folder, content, "tsp").get("cities", [[0, 0]] * 3)
        assert len(cities) >= 3 and all(math.isfinite(x + y) for x, y in cities)
    with contextlib.suppress(ConfigError):
        columns = load(folder, content)["columns"]
        assert len(columns) >= 2 and len(set(map(len, columns.values()))) == 1
        assert all(name.isidentifier() for name in columns)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(*[st.floats(-1e12, 1e12) | st.integers(-99, 99)] * 3), min_size=1),
    st.sampled_from([",.", ";,", "\t.", "\t,", " .", " ,", ";."]),
    st.sampled_from(["", "a b c\n", "Title\n\na b c\n"]),
)
def test_a_written_table_is_read_back_or_the_doubt_is_named(tmp_path_factory, rows, style, head):
    separator, mark = style
    body = "".join(" ".join(map(repr, row)) + "\n" for row in rows)
    text = (head + body).replace(" ", separator).replace(".", mark)
    try:
        table = parse_table(tmp_path_factory.getbasetemp(), text)
        assert list(zip(*map(table.numbers, range(3)), strict=True)) == rows
    except ConfigError as error:
        assert "Set 'decimal'" in str(error) or (not head and "Set 'header'" in str(error))
