#!/bin/sh
# Runs the tests on another version of QGIS, from conda-forge. Needs micromamba and about 4 GB.
# Usage: test_in_conda.sh VERSION [pytest arguments]. ENVS may be set.
set -eu
cd "$(dirname "$0")/.."
version=$1
shift
prefix=${ENVS:-/var/tmp/irritree}/qgis-$version

# EPANET has wheels for this Python.
[ -x "$prefix/bin/qgis" ] || micromamba create -q -y -p "$prefix" -c conda-forge \
    "qgis=$version" python=3.11 pip scipy shapely matplotlib-base jinja2 geopandas rasterio \
    pyproj openpyxl xlrd xlwt tqdm

export QGIS_PYTHON="$prefix/bin/python" VENV="$prefix/venv" QT_QPA_PLATFORM=offscreen
# conda-forge's PROJ downloads datum grids by default, and the tests must not need the internet.
exec micromamba run -p "$prefix" env PROJ_NETWORK=OFF \
    sh -c 'tools/setup.sh && exec "$VENV/bin/python" -m pytest -n 2 "$@"' sh "$@"
