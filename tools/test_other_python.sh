#!/bin/sh
# Runs the tests that need no QGIS on another Python, which can import irritree and pytest.
# Usage: test_other_python.sh PYTHON [pytest arguments]
set -eu
other=$1
shift

failed=0
check() {
    # Status 5 says that the arguments select none of these tests.
    "$@" || [ $? = 5 ] || failed=1
}
# That Python has no QGIS or GDAL bindings, so the usual one writes and reads the doors' files.
check env IRRITREE_DOOR_PYTHON="$other" "$VENV/bin/python" -m pytest tests/doors \
    tests/standalone/test_cli.py "$@"
# The tests of EPANET's reader need those bindings too. The doors have tried that reader.
check "$other" -m pytest --noconftest tests/algorithms tests/formats/reading \
    tests/formats/writing/saving tests/standalone/test_processes.py \
    --ignore tests/formats/reading/epanet "$@"
exit $failed
