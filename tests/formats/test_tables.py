"""Tables as people save them give what clean ones give."""

from contextlib import suppress

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dijkring import InputError
from dijkring.assessment.faults import Findings
from dijkring.formats.numbers import parse_probability
from dijkring.formats.tables import Layout, read_table
from support.checks import faults_of, mentions

LAYOUT = Layout(("section", "crest_level"), ["end"], ["section"])
CLEAN = "section,crest_level,end\ncoördinaat 37°,5.25,1200\nb,-0.5,\n"
EXPECTED = [("coördinaat 37°", 5.25, 1200), ("b", -0.5, 0)]
DUTCH = CLEAN.replace(",", ";").replace(".", ",")


def read(path, content=None, findings=None):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    findings = findings or Findings()
    rows = read_table(path, LAYOUT, findings).rows
    findings.raise_any()
    return [(r.text("section"), r.number("crest_level"), r.number("end", 0)) for r in rows]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        DUTCH,
        "sep=;\n" + DUTCH,
        DUTCH.replace(";", "\t").replace("1200", "1.200,0"),
        "Ring 30-4, section list\n\n" + CLEAN.replace("\n", "\n,,\n"),
        CLEAN.replace("section,crest_level", " Section , Crest Level").replace("-0.5", " −0.5 "),
        CLEAN.replace("5.25", '"5,25"'),
    ],
)
def test_everyday_files(tmp_path, content):
    assert read(tmp_path / "t.csv", content) == EXPECTED


def test_a_workbook_and_its_uncomputed_formula(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on this project"])
    sheet = book.create_sheet()
    for row in (["section", "crest_level", "end"], ["coördinaat 37°", 5.25, 1200], ["b", "-0,5"]):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert read(tmp_path / "t.xlsx") == EXPECTED
    sheet["C3"] = "=C2+100"
    book.save(tmp_path / "t.xlsx")
    assert mentions(faults_of(read, tmp_path / "t.xlsx"), "row 3, column end", "=C2+100")


def test_thousands_are_never_guessed_in_silence(tmp_path):
    path, findings = tmp_path / "t.csv", Findings()
    assert mentions(faults_of(read, path, "section;crest_level\na;1,234\n"), "line 2", "ambiguous")
    assert read(path, DUTCH.replace("1200", "1.200"), findings) == EXPECTED
    assert mentions(findings.warnings, "'1.200' is read as 1200")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("section,crest_level\na,5,25\n", ["line 2", "decimal comma"]),
        ("section,crest_level\na,5 m\n", ["column crest_level", "'5 m'"]),
        ("section,crest_level\na,nan\n", ["not a number"]),
        ("section,crest_level,crest_level\na,5,6\n", ["more than once"]),
        ("section,crestlevel\na,5\n", ["Did you mean 'crest_level'"]),
        ("section,crest_level\n", ["no rows"]),
        ("", ["no header"]),
        (CLEAN.encode() + b"\xff", ["known encoding"]),
        ("section,crest_level\nДамба,5\n".encode("cp1251"), ["known encoding"]),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, content, words):
    findings = Findings()
    with findings.collect():
        read(tmp_path / "t.csv", content, findings)
    assert mentions(findings.faults, *words)


@pytest.mark.parametrize(
    "written", ["1/10000", "1/10.000", "1:10,000", "1 / 10 000", "1e-4", "0,0001"]
)
def test_a_norm_as_people_write_it(written):
    assert parse_probability(written) == pytest.approx(1e-4)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, len(CLEAN)), st.integers(0, 9), st.binary(max_size=6))
def test_damage_gives_an_input_error_or_finite_numbers(tmp_path, at, removed, added):
    data = CLEAN.encode()
    with suppress(InputError):
        rows = read(tmp_path / "t.csv", data[:at] + added + data[at + removed :])
        assert all(abs(crest) < float("inf") for _, crest, _ in rows)
