import pytest

from cpsched.domain.disruption import Blockage, Delay, Disruption
from cpsched.errors import InputWarning
from cpsched.files.case.loading import load_case
from cpsched.files.disruption import load_disruption, save_disruption

BLOCKAGE = '[[blockage]]\nstart = "10:00"\nend = "11:00"\n'
DELAY = '[[delay]]\ntrain = "G1"\n'


@pytest.fixture
def typed(tmp_path):
    def save(text):
        (tmp_path / "d.toml").write_text(text, "utf-8")
        return tmp_path / "d.toml"

    return save


def test_every_key_is_read_and_saved(case, typed, tmp_path):
    text = (
        f'now = 9:30\n{BLOCKAGE}between = ["cedar", "Brücke"]\nonly = "Down"\n'
        f'{BLOCKAGE}station = "Birch"\ntrack = 2\n{DELAY}station = "Cedar"\nminutes = 2.35\nevent = "arrival"\n'
    )
    disruption = load_disruption(typed(text), case)
    assert disruption == Disruption(
        (
            Blockage(36000, 39600, between=("Cedar", "Birch"), only="down"),
            Blockage(36000, 39600, station="Birch", track="2"),
        ),
        (Delay("G1", "Cedar", 141, event="arrival"),),
        now=34200,
    )
    for saved in disruption, Disruption():
        save_disruption(saved, tmp_path / "new" / "again.toml")
        assert load_disruption(tmp_path / "new" / "again.toml", case) == saved


def test_numbered_stations_shared_names_and_named_tracks(folder, tables, typed, refused):
    tables["stations"] = tables["stations"].replace("Dünen", "Côte")
    tables["station_tracks"] = "station,track\nBirch,1a\n"
    case = load_case(folder(**{name: text.replace("Birch", "18") for name, text in tables.items()}))
    assert load_disruption(typed(f'{BLOCKAGE}station = 18\ntrack = "1a"'), case).blockages[0].station == "18"
    [fault] = refused(load_disruption, typed(f"{BLOCKAGE}station = 18\ntrack = 1"), case)
    assert "Its tracks are '1a'" in fault
    [fault] = refused(load_disruption, typed(f'{BLOCKAGE}station = "Côte"'), case)
    assert "could be any of 'Cedar', 'Dover'" in fault


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (
            BLOCKAGE + 'station = "Burch"',
            "d.toml, blockage 1: unknown station 'Burch'. Did you mean 'Birch'?",
        ),
        (
            BLOCKAGE.replace("blockage", "slow") + 'minutes = 9\nbetween = ["Alden", "Cedar"]',
            "not neighbours. Between them lie Alden–Birch, Birch–Cedar",
        ),
        (BLOCKAGE + 'between = "Alden-Birch"', "is not the two ends of a segment"),
        (BLOCKAGE + 'between = ["Alden", "Birch"]\nonly = "north"', "Give 'down' or 'up'"),
        (BLOCKAGE + 'between = ["Alden", "Birch"]\ntrack = 1', "`track` names a track of a station"),
        (BLOCKAGE + 'station = "Birch"\nonly = "up"', "`only` names a track of a segment"),
        (BLOCKAGE + 'station = "Birch"\ntrack = 3', "Its tracks are '1' to '2'"),
        (BLOCKAGE + 'station = "Alden"\ntrack = 1', "Alden has unlimited tracks"),
        (BLOCKAGE + 'station = "Birch"\ntrak = 1', "unknown key 'trak'. Did you mean 'track'?"),
        (BLOCKAGE + 'station = "Birch"\nnow = 9:00', "Move it to the top"),
        (BLOCKAGE, "needs either `between` or `station`"),
        (
            '[[blockage]]\nstation = "Birch"\nstart = 23:30\nend = 0:30',
            'If it ends the next day, write "24:30"',
        ),
        ('[[blockage]]\nstation = "Birch"\nstart = 10.30\nend = 11:00', "start: 10.3 is not a time"),
        ("[[blockages]]", "Did you mean 'blockage'?"),
        ("delay = 5", "Write [[delay]]"),
        (DELAY + 'station = "Birch"', "delay 1: `minutes` is missing"),
        (DELAY + 'station = "Birch"\nminutes = -2', "is negative"),
        (DELAY + 'station = "Birch"\nminutes = nan', "is not a number"),
        (DELAY + 'station = "Birch"\nminutes = 1e9', "past the limit"),
        (DELAY + 'station = "Alden"\nminutes = 2\nevent = "arrival"', "G1 has no arrival at Alden"),
        ('[[delay]]\ntrain = "K22"\nstation = "Alden"\nminutes = 2', "Did you mean 'K2'?"),
    ],
)
def test_a_fault_is_told_once(text, told, case, typed, refused):
    [fault] = refused(load_disruption, typed(text), case)
    assert told in fault


def test_all_faults_come_at_once(case, typed, refused):
    text = f'now = "x"\n[[blockage]]\nstation = "Burch"\nstart = "y"\n{DELAY}station = "Z"\nminutes = true'
    assert len(refused(load_disruption, typed(text), case)) == 6


def test_an_empty_file_is_told(case, typed):
    with pytest.warns(InputWarning, match="is empty"):
        assert load_disruption(typed(""), case) == Disruption()


def test_a_blockage_in_the_wrong_night_is_told(case, typed):
    with pytest.warns(InputWarning, match='start it at "24:10"'):
        load_disruption(typed('[blockage]\nstation = "Birch"\nstart = 0:10\nend = 1:00'), case)
