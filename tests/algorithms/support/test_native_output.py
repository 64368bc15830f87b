import subprocess
import sys

# C's own buffer is what HiGHS prints through. On a pipe, it is written only at exit.
SCRIPT = """
import ctypes, sys
from irritree.algorithms.support.native_output import stdout_diverted
puts = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).puts
print("before")
with stdout_diverted():
    with stdout_diverted():
        puts(b"one")
    puts(b"two")
print("after")
"""


def test_what_a_compiled_library_prints_goes_to_standard_error():
    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    assert (run.stdout.split(), run.stderr.split()) == (["before", "after"], ["one", "two"])
