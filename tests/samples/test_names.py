import pytest

from upen_desktop.samples.names import Names


@pytest.mark.parametrize(
    ("names", "room", "expected"),
    [
        (["Run4_1 zone 11, 0.862 MHz", "Run4_1 zone 2, 7.12 MHz"], 16, "…11, 0.862 MHz"),
        (["Run4_1 zone 1, 9 MHz", "Run4_1 zone 2, 7.12 MHz"], 16, "…zone 1, 9 MHz"),
        (["plug_01_T2_2.1833bar", "plug_01_T2_0bar"], 12, "…2.1833bar"),
        (["frozen dough -5 °C repeat", "frozen dough 5 °C repeat"], 10, "…-5 °C…"),
        (["A long shared tail", "B long shared tail"], 8, "A…"),
        (["well 7 deep core 2", "well 8 deep core 2", "well 7 deep core 3"], 7, "…7…2"),
        (["Sandstone of the north (simulated)"], 15, "Sandstone of…"),
        (["Shale T1–T2 (simulated)", "Gel T1 (simulated)"], 14, "Shale T1–T2…"),
        (["short 1", "short 2"], 7, "short 1"),
    ],
)
def test_what_tells_a_name_apart_stays_whole(names, room, expected):
    assert Names(names).short(names[0], lambda text: len(text) <= room) == expected
