import pandas as pd
import pytest

import dijkring
from support.checks import edit, faults_of, mentions
from support.official import HLCD, HRD_30_4, REAL, needs_official
from support.projects import write_loads, write_profile

TABLES = {  # Made up, and saved as a Dutch spreadsheet does.
    "Vakindeling.csv": "vaknaam;m_start;m_eind;in_analyse;overslag;piping;stabiliteit\n"
    "één;0;500,5;WAAR;o1;p1;s1\ntwee;500,5;900;ONWAAR;o1;p1;s1\n",
    "HRING_data.csv": ";doorsnede;prfl_bestand;dijkhoogte;zodeklasse;"
    "bovengrens_golfhoogteklasse;hr_koppel;;Kolom;Beschrijving\n"
    "0;o1;../West.prfl;7,5;Gesloten zode;2 meter;a;;doorsnede;De naam\n;;;;;;;;dijkhoogte;In m\n",
    "Piping_data.csv": "doorsnede;scenario;scenariokans;d_wvp;d70;d_cover;h_exit;r_exit;"
    "l_voor;l_achter;k;gamma_sat;wbn\n"
    "p1;1;0,7;12;0,0002;2;0,3;0,8;30;45,5;0,0001;17;4\np1;2;0,3;9;0,0002;0;0,3;0,8;30;40;0,0001;17;4\n",
    "STBI_data.csv": "doorsnede;SF;beta\ns1;1,34;\n",
}


@pytest.fixture
def source(tmp_path):
    write_profile(tmp_path / "in" / "prfl" / "west.prfl", [(0, 0), (28, 7)])
    for name, text in TABLES.items():
        (tmp_path / "in" / name).write_bytes(text.encode("cp1252"))
    return tmp_path / "in"


def test_dutch_tables_become_a_project_that_passes_its_check(source, tmp_path):
    warnings = dijkring.import_trajectory(
        source, project := tmp_path / "out", lower_limit="1/10.000", signal_value="1/30.000"
    )
    assert mentions(warnings, "'twee' is not in_analyse") and mentions(warnings, "no loads")
    piping, overtopping = (pd.read_csv(project / f"{n}.csv") for n in ("piping", "overtopping"))
    assert list(piping.seepage_length) == [75.5, 70] and list(piping.scenario_probability) == [
        0.7,
        0.3,
    ]
    assert list(overtopping.iloc[0][["section", "end", "location", "grass_class"]]) == [
        "één",
        500.5,
        "a",
        "closed 1-2",
    ]
    edit(
        project / "project.toml",
        "[loads]",
        f'[loads]\nfolders = ["{write_loads(project / "loads").name}"]',
    )
    assert not dijkring.check(project)


def test_sections_that_share_a_cross_section_form_a_segment(source, tmp_path):
    edit(source / "STBI_data.csv", "s1;1,34;", "s1;1,34;\ns2;1,34;")
    (source / "Vakindeling.csv").write_text(
        "vaknaam;m_start;m_eind;overslag;piping;stabiliteit\n"
        "a;0;100;o1;p1;s1\nb;100;200;o1;p1;s1\nc;200;300;o1;p1;s2\n"
    )
    dijkring.import_trajectory(source, project := tmp_path / "out")
    assert list(pd.read_csv(project / "piping.csv").segment) == ["p1"] * 6
    assert list(pd.read_csv(project / "stability.csv").segment.fillna("")) == ["s1", "s1", ""]


def test_a_link_to_nothing_is_refused_and_nothing_is_written(source, tmp_path):
    (source / "STBI_data.csv").write_text("doorsnede;beta\ns2;4,5\n")
    assert mentions(
        faults_of(dijkring.import_trajectory, source, tmp_path / "out"), "line 2", "'s1'"
    )
    assert not (tmp_path / "out").exists()


@needs_official
@pytest.mark.parametrize(
    ("name", "sections", "unknown_grass"), [("31-1", 18, False), ("38-1", 60, True)]
)
def test_the_real_trajectories(tmp_path, name, sections, unknown_grass):
    folder = REAL / "trajectories" / name
    warnings = dijkring.import_trajectory(
        folder, tmp_path, hrd=HRD_30_4, hlcd=HLCD, critical_discharge=1
    )
    assert bool(mentions(warnings, "no grass class")) == unknown_grass
    for mechanism, ours, theirs in (
        ("piping", "permeability", "k"),
        ("stability", "annual_beta", "beta"),
        ("overtopping", "crest_level", "dijkhoogte"),
    ):
        found, given = (pd.read_csv(e / f"{mechanism}.csv", dtype=str) for e in (tmp_path, folder))
        given = given.assign(scenario=given.get("scenario", "")).set_index(
            ["doorsnede", "scenario"]
        )
        keys = zip(found.meta_doorsnede, found.get("scenario", "").fillna(""), strict=True)
        assert found.section.nunique() == sections
        assert list(found[ours].astype(float)) == pytest.approx(
            [float(given[theirs][k]) for k in keys]
        )
    # Their own databases and profiles are not at hand. 38-1 also has scenarios that add up to 2.
    reasons = "is not in", "there is no file", "too far", "add up to 2"
    for fault in faults_of(dijkring.check, tmp_path):
        assert any(reason in str(fault) for reason in reasons), fault
