"""Sectors that timed controls and rules switch become shifts. EPANET is the judge."""

import pytest

from irritree.algorithms.support.errors import InputError
from irritree.tests.epanet import moments
from irritree.tests.models import come_back, imported, model_text

# Three sectors of fixed demands behind their valves. A demand falls to nothing with no pressure.
ORCHARD = {
    "JUNCTIONS": "t 100 0\nn 100 0\ne 100 0\ns 100 0\nA 96 4\nB 94 3\nC 91 2\nD 95 5",
    "RESERVOIRS": "R 140",
    "PIPES": (
        "main R t 300 110 140\npa n A 200 75 140\npb e B 250 75 140\npc B C 150 63 140\n"
        "pd s D 220 75 140"
    ),
    "VALVES": "v1 t n 75 TCV 2\nv2 t e 75 TCV 0\nv3 t s 75 PRV 25",
    "STATUS": "v2 Closed\nv3 Closed",
    "TIMES": "Duration 24",
    "OPTIONS": "Units LPS\nDemand Model PDA\nRequired Pressure 5\nAccuracy 0.00001",
    "COORDINATES": "R 0 0\nt 300 0\nn 300 0\ne 300 0\ns 300 0\nA 300 200\nB 550 0\nC 700 0\n"
    "D 300 -220",
}


def timed(*rows):
    return "\n".join("LINK {} {} AT {}".format(*row.split(" ", 2)) for row in rows)


def window(valve, start, stop, opening="STATUS IS OPEN", word="AND"):
    return (
        f"RULE {valve}\nIF SYSTEM CLOCKTIME >= {start}\n{word} SYSTEM CLOCKTIME < {stop}\n"
        f"THEN VALVE {valve} {opening}\nELSE VALVE {valve} STATUS IS CLOSED\n"
    )


IN_TURN = "v1 CLOSED TIME 4", "v2 OPEN TIME 4", "v2 CLOSED TIME 9:30", "v3 25 TIME 570 MIN"
SCHEDULES = {
    "in turn": ({"CONTROLS": timed(*IN_TURN)}, ["A", "BC", "D"]),
    "overlapping, with a pause": (
        {"CONTROLS": timed("v2 OPEN TIME 2", *IN_TURN[::2], "v3 OPEN TIME 12")},
        ["A", "ABC", "BC", "D"],
    ),
    "by the clock, over two days": (
        {
            "CONTROLS": timed(
                *("v1 CLOSED CLOCKTIME 11 PM", "v2 OPEN CLOCKTIME 11 PM"),
                *("v2 CLOSED CLOCKTIME 12:30 AM", "v3 25 CLOCKTIME 0:30"),
                *("v3 CLOSED CLOCKTIME 12 PM", "v1 OPEN CLOCKTIME 20"),
            ),
            "TIMES": "Duration 2 DAYS\nStart ClockTime 9 PM",
        },
        ["A", "BC", "D"],
    ),
    "ends before the last sector's turn comes again": (
        {
            "CONTROLS": timed("v1 CLOSED CLOCKTIME 8 AM", "v2 1 CLOCKTIME 8 AM", "v3 25 TIME 0"),
            "TIMES": "Duration 5\nStart ClockTime 6:00",
        },
        ["AD", "BCD"],
    ),
    "pipes as switches": (
        {
            "STATUS": "pb Closed\npc Closed",
            "CONTROLS": timed("pa 0 TIME 3", "pb OPEN TIME 3", "pc 1 TIME 6", "pd CLOSED TIME 6"),
        },
        ["AD", "BD", "BC"],
    ),
    "a disabled control": (
        {"CONTROLS": timed(*IN_TURN, "v1 OPEN TIME 5 DISABLED")},
        ["A", "BC", "D"],
    ),
    "rules, one across midnight": (
        {
            "RULES": window("v1", "10 PM", "4 AM", word="OR")
            + window("v2", "4 AM", "2 PM")
            + window("v3", "13:00", "22:00", "SETTING IS 25")
        },
        ["A", "BC", "BCD", "D"],
    ),
    "rules with priorities": (
        {
            "RULES": (
                "RULE a\nIF SYSTEM TIME > 2\nTHEN LINK v2 STATUS IS OPEN\n"
                "AND LINK v1 STATUS IS CLOSED\n"
                "RULE b\nIF SYSTEM TIME > 2\nTHEN LINK v2 STATUS IS CLOSED\n"
                "RULE c\nIF SYSTEM TIME ABOVE 6\nTHEN LINK v2 STATUS IS CLOSED\n"
                "AND LINK v3 STATUS IS OPEN\nPRIORITY 2\n"
                "RULE d\nIF SYSTEM TIME = 12\nTHEN LINK v1 STATUS IS OPEN\nPRIORITY 5\n"
                "DISABLED"
            )
        },
        ["A", "BC", "D"],
    ),
    "a rule that opens a valve which regulates already": (
        {
            "STATUS": "v2 Closed",
            "RULES": "RULE a\nIF SYSTEM TIME = 3\nTHEN LINK v3 STATUS IS OPEN\n"
            "AND LINK v2 STATUS IS OPEN\nAND LINK v1 STATUS IS CLOSED",
        },
        ["AD", "BCD"],
    ),
    "patterns within a sector": (
        {
            "CONTROLS": timed(*IN_TURN),
            "DEMANDS": "B 3 odd\nC 2 even",
            "PATTERNS": "odd 1 0\neven 0 1",
        },
        ["A", "B", "C", "D"],
    ),
}


def shifts_of(found):
    cells = {name: row["shift"] for name, row in found["OUTLETS"].items() if row["shift"]}
    names = sorted({name for cell in cells.values() for name in cell.split(", ")} - {"*"})
    return ["".join(n for n in cells if cells[n] == "*" or name in cells[n]) for name in names]


@pytest.mark.filterwarnings("ignore:WARNING")  # that shut sectors have no water
@pytest.mark.parametrize("name", SCHEDULES)
def test_the_shifts_and_their_heads_are_epanets(files, name):
    changes, shifts = SCHEDULES[name]
    path = files.text("m.inp", model_text(ORCHARD, **changes))
    found = imported(path)
    assert shifts_of(found) == shifts
    assert "loop" not in found["warnings"] and "left out" not in found["warnings"]

    open_heads = [
        {name: head for name, (head, drawn) in moment.items() if drawn > 0.5}
        for moment in moments(path)
    ]
    assert {"".join(heads) for heads in open_heads} - {""} == set(shifts)
    ours = come_back(path)[1].junctions.set_index("node_id")["head"]
    for outlet in set("".join(shifts)):
        lowest = min(heads[outlet] for heads in open_heads if outlet in heads)
        assert ours[outlet] == pytest.approx(lowest, abs=0.01), outlet


@pytest.fixture
def read(files):
    def read(options=None, **changes):
        text = model_text(ORCHARD, **{"CONTROLS": timed(*IN_TURN), **changes})
        return imported(files.text("m.inp", text), FLOW_UNIT=1, **options or {})

    return read


def test_emitters_are_shut_with_their_sector(read):
    found = read({"EMITTER_PRESSURE": 25}, DEMANDS="A 0\nB 0\nC 0", EMITTERS="A 1\nC 0.4\nD 0.2")
    assert shifts_of(found) == ["A", "C", "D"] and {"v1", "v2", "v3"} <= set(found["LINES"])
    assert [found["OUTLETS"][name]["demand"] for name in "ACD"] == pytest.approx([5, 2, 6])


def test_a_demand_that_varies_has_its_greatest_while_its_sector_is_open(read):
    found = read(DEMANDS="A 4 p", PATTERNS="p 1 1.5 1 1 9")
    assert shifts_of(found) == ["A", "BC", "D"] and found["OUTLETS"]["A"]["demand"] == 6
    assert "in each of their shifts: A." in found["warnings"]


def test_a_flow_of_zero_shuts_a_flow_control_valve(read):
    valves = "v1 t n 75 FCV 9\nv2 t e 75 FCV 0\nv3 t s 75 FCV 9"
    found = read(VALVES=valves, STATUS="", CONTROLS=timed("v1 0 TIME 4", "v2 9 TIME 4"))
    assert shifts_of(found) == ["AD", "BCD"]


def test_a_valve_that_never_opens_is_named_with_what_it_cuts_off(read):
    found = read(TIMES="Duration 5")
    assert shifts_of(found) == ["AD", "BCD"] and "OPEN_LOOPS" not in found["sizing"]
    for named in "outlets: D.", "open these links in the model: v3.", "these links act: v3.":
        assert named in found["warnings"]


def test_an_outlet_whose_valves_are_never_open_together_is_named(read):
    found = read(CONTROLS=timed(*IN_TURN, "pc CLOSED TIME 3"))
    assert "never all open at once: C." in found["warnings"]


@pytest.mark.parametrize(
    "typed", ["v9 OPEN AT TIME 2", "v2 OPEN AT TIME 2,5", "v2\xa0OPEN AT TIME 2"]
)
def test_a_control_that_cannot_be_read_is_named_by_its_line(read, typed):
    text = model_text(ORCHARD, CONTROLS=f"LINK {typed}")
    line = text.split("\n").index(f"LINK {typed}") + 1
    assert f"shifts may be missing: {line}." in read(CONTROLS=f"LINK {typed}")["warnings"]


def test_a_rule_that_needs_a_pressure_is_named_and_not_followed(read):
    rule = "RULE low\nIF SYSTEM TIME > 1\nAND NODE t PRESSURE < 9\nTHEN LINK v2 STATUS IS OPEN"
    found = read(RULES=rule)
    assert shifts_of(found) == ["A", "BC", "D"] and "not applied: low." in found["warnings"]


def test_a_valve_whose_setting_changes_between_shifts_is_named(read):
    found = read(CONTROLS=timed(*IN_TURN, "v3 12 TIME 14", "v1 2 TIME 14"))
    assert "the heads of the others differ: v3." in found["warnings"]


def test_a_duration_of_centuries_is_refused(read):
    with pytest.raises(InputError, match="Shorten its Duration"):
        read(CONTROLS=timed("v1 CLOSED CLOCKTIME 3"), TIMES="Duration 1e9 DAYS")


def test_two_junctions_on_one_spot_with_no_link_are_named_and_are_no_loop(read):
    found = read(VALVES="v1 t n 75 TCV 2\nv3 t s 75 TCV 0", STATUS="", CONTROLS="")
    assert "no link joins them: " in found["warnings"] and " + e." in found["warnings"]
    assert "loop" not in found["warnings"] and "OPEN_LOOPS" not in found["sizing"]
