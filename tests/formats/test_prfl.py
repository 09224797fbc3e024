import pytest

from dijkring.formats.prfl import read_prfl
from support.checks import edit, faults_of, mentions
from support.official import REAL, needs_official
from support.projects import write_profile

DIKE, SHORE = ((0, 0), (16, 4), (22, 4.1), (31, 6.6)), ((-50, -1), (0, 0))


def test_version_4(tmp_path):
    write_profile(tmp_path / "p.prfl", DIKE, 225, SHORE, breakwater=(3, 1.5))
    found = read_prfl(tmp_path / "p.prfl")
    assert (found.profile.points, found.profile.normal, found.crest_level) == (DIKE, 225, 6.6)
    shore = found.foreshore
    assert (shore.points, shore.breakwater, shore.breakwater_level) == (SHORE, "rubble_mound", 1.5)


def test_version_3_shares_the_toe(tmp_path):
    lines = ["VERSIE 3.0", "DAM 0", "DAMHOOGTE 0", "RICHTING 90", "KRUINHOOGTE 4,5", "VOORLAND\t2"]
    lines += ["DAMWAND 0", "0 0 0", "-50 -1 1", "0 0 0.8", "12 4 1", "MEMO", "DIJK 9 coördinaat"]
    (tmp_path / "p.prfl").write_bytes("\r\n".join(lines).encode("cp1252"))
    found = read_prfl(tmp_path / "p.prfl")
    assert (found.foreshore.points, found.profile.points) == (SHORE, ((0, 0), (12, 4)))
    assert (found.profile.roughness, found.crest_level) == ((0.8,), 4.5)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("22 4.1", "22 4.6", ["line 14", "x = 16 to 22 m", "1:10"]),
        ("DAMWAND 0", "DAMWAND 1", ["line 9", "walls"]),
        ("DIJK 4", "DIJK 5", ["takes 5 points, but 4 follow"]),
        ("RICHTING", "RIGHTING", ["Did you mean 'RICHTING'"]),
        ("-50 -1", "-5 -1", ["foreshore", "1:5"]),
        ("16 4 1.0", "16 4 0.3", ["line 13", "roughness 0.3"]),
    ],
)
def test_a_fault_has_its_line(tmp_path, old, new, words):
    write_profile(path := tmp_path / "p.prfl", DIKE, foreshore=SHORE)
    edit(path, old, new)
    assert mentions(faults_of(read_prfl, path), *words)


@needs_official
def test_real_profiles_are_read_unless_their_shape_is_forbidden():
    for path in (REAL / "prfl").iterdir():
        if path.stem in ("31-1_WsNoo_004200", "38-1_RW185"):
            assert mentions(faults_of(read_prfl, path), "line", "the segment from x =")
        else:
            assert read_prfl(path).crest_level > read_prfl(path).profile.points[0][1]
