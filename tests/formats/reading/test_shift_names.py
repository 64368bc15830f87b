"""A cell that is misread as a shift of its own leaves the pipes too small."""

import pytest

from irritree.formats.reading.scheme.shift_names import read_shift_cells


def read(cells):
    shifts, remarks, problems = read_shift_cells(cells)
    return ["|".join(own) for own in shifts], " ".join(remarks), problems


@pytest.mark.parametrize(
    "others, cell, members",
    [
        *(("1 2 3", cell, "1|2|3") for cell in ("1-3", "1 – 3", "1..3", "1 to 3", "1 a 3", "1~3")),
        *(("1 2 3", cell, "1|3") for cell in ("1+3", "1 & 3", "1/3", "1 y 3", "1 3", "1和3")),
        ("1 2 3 4", "1+3-4", "1|3|4"),
        ("1 3", "1-2, 4", "1|2|4"),
        ("2-3", "1-2", "1|2"),
        ("A B", "A+B", "a|b"),
        ("B", "A-C", "a|b|c"),
        ("S1 S2", "S1-S3", "s1|s2|s3"),
        ("Shift1 Shift2", "Shift 1 and 2", "shift1|shift2"),
        ("第1组 第2组", "第1-3组", "第1组|第2组|第3组"),
        ("1 2", "All", "*"),
    ],
)
def test_a_list_or_a_range_names_its_members(others, cell, members):
    shifts, remarks, problems = read([*others.split(), cell])
    assert shifts[-1] == members and "is read as" in remarks and not problems


@pytest.mark.parametrize(
    "one, other",
    [("Morning", "Morning."), ("Mañana", "manana"), ("Shift 1", "shift_01"), ("A", "Ａ")],
)
def test_spellings_of_one_name_are_one_shift(one, other):
    shifts, remarks, _ = read([one, other, "Night"])
    assert shifts[0] == shifts[1] != shifts[2] and f"one shift: '{one}', '{other}'" in remarks


@pytest.mark.parametrize(
    "cells",
    [
        ["1", "2", "10", "12"],
        ["Zone A", "Zone B"],
        ["North-1", "North-2", "North"],
        ["Mon/Thu", "Tue/Fri"],
        ["06:00-12:00", "12:00-18:00"],
        ["2026-01-05", "2026-01-06"],
        ["A+", "A-"],
    ],
)
def test_plain_names_stay_apart_without_a_word(cells):
    shifts, remarks, problems = read(cells)
    assert len(set(shifts)) == len(cells) and "|" not in "".join(shifts)
    assert not remarks and not problems


@pytest.mark.parametrize(
    "cells, words",
    [
        (["1-1", "1-2", "2-1", "1"], "name of one shift: '1-1', '1-2'"),
        (["1-2", "3-4"], "name of one shift: '1-2', '3-4'"),
        (["Mon", "Tue", "Wed", "Mon-Wed"], "name of one shift: 'Mon-Wed'"),
        (["A", "B", "AB"], "name of one shift: 'AB'"),
        (["Morning", "Mornnig"], "two shifts: 'Morning', 'Mornnig'"),
        (["Shift 2", "2"], "two shifts: 'Shift 2', '2'"),
    ],
)
def test_what_may_be_meant_otherwise_is_kept_with_a_warning(cells, words):
    shifts, remarks, _ = read(cells)
    assert len(set(shifts)) == len(cells) and words in remarks


@pytest.mark.parametrize("date", ["03-Jan", "2026-01-03", "2026/01/03 00:00:00", "1月3日"])
def test_a_list_that_a_spreadsheet_made_a_date_is_refused(date):
    assert list(read(["1", "2", date])[2]) == [2]
