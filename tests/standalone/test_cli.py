import json
import os
import re
import shlex
import signal
import struct
import subprocess
import sys

import pytest

from irritree.tests import python_door
from irritree.tests.files import SOURCE, Files, layer_names
from irritree.tests.front_doors import Refusal

pytestmark = pytest.mark.usefixtures("without_second_search")


def flags(options):
    return [
        text
        for k, v in options.items()
        if v is not None
        for text in (f"--{k.lower().replace('_', '-')}", str(v))
    ]


def command(*arguments, folder="."):
    return python_door.call(python_door.command, list(map(str, arguments)), folder)


def test_the_example_designs_with_the_command_that_it_prints(tmp_path):
    status, out, _ = command("example", tmp_path)
    assert status == 0
    _, *printed = shlex.split(out.splitlines()[-1])
    status, out, _ = command(*printed, "--effort", "quick", "--json", folder=tmp_path)
    assert status == 0 and json.loads(out)["lowest_pressure"] >= 10
    assert layer_names(tmp_path / "network.gpkg") == {"network"}
    assert (tmp_path / "report.html").is_file()

    (tmp_path / "outlets.geojson").write_text("edited")
    assert command("example", tmp_path)[0] == 1
    assert (tmp_path / "outlets.geojson").read_text() == "edited"


def test_a_place_in_the_west_and_a_flag(files, clean_cost):
    files = Files(files.folder, "EPSG:32719")
    x, y = files.place([SOURCE], "EPSG:4326")[0]
    site = files.site(SOURCE=None, SOURCE_POINT=f"{x},{y} [EPSG:4326]")
    status, out, _ = command("design", *flags(site), "--split-pipes", "--json")
    assert status == 0 and 0.9 * clean_cost < json.loads(out)["total_cost"] < clean_cost


@pytest.mark.parametrize(
    "change",
    [
        {"DEMAND_FIELD": "id"},
        {"SEED": "x"},
        {"EFFORT": 7},
        {"PIPES": "p.doc"},
        {"DEM": __file__},
        {"NODES": __file__},
    ],
)
def test_bad_input_is_one_line_and_a_failure(files, capfd, change):
    status, out, err = command("design", *flags(files.site(**change)))
    error, *warnings = err.splitlines()
    assert (status, out) == (1, "") and error.startswith("irritree: error: ")
    assert all(line.startswith("Warning: ") for line in warnings)
    assert tuple(capfd.readouterr()) == ("", "")


@pytest.mark.parametrize("verb", ["design", "size", "outlets", "epanet"])
def test_help_gives_units_and_choices(verb):
    status, out, _ = command(verb, "--help")
    assert status == 0 and "1 or l/s" in " ".join(out.split())


def test_ctrl_c_on_a_terminal_ends_the_bar_and_leaves_no_file(files):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    terminal, its_end = pty.openpty()
    pytest.importorskip("fcntl").ioctl(its_end, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    site = files.site(ITERATIONS=10**6, TIME_LIMIT=30, PIPES=files.folder / "out" / "p.gpkg")
    process = subprocess.Popen(
        [sys.executable, "-m", "irritree", "design", *flags(site)],
        stderr=its_end,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(its_end)
    shown = b""
    while not re.search(rb"[1-9]%\|", shown):
        shown += os.read(terminal, 1000)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130 and not (files.folder / "out").exists()
    os.close(terminal)


def test_a_failure_is_followed_by_its_warnings_each_on_its_own_line(files, in_qgis):
    nodes = files.outlets(z=[None] * 5 + [900])
    site = files.site(NODES=nodes, ELEVATION_FIELD="z", ENERGY_PRICE=1)
    status, _, err = command("design", *flags(site))
    with pytest.raises(Refusal) as raised:
        in_qgis.run(**site)
    for error, *warnings in err.splitlines(), str(raised.value).splitlines():
        assert status == 1 and "Warning" not in error
        assert all(line.count("Warning: ") == 1 for line in warnings)
        assert warnings[0].startswith("Warning: ENERGY_PRICE has no effect")
        assert any(line.startswith("Warning: Surveyed levels are far from") for line in warnings)
