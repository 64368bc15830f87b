#!/bin/bash
# Tests the engine and the command on Python for Windows, under wine. Needs micromamba.
# Usage: test_windows.sh [pytest arguments]
set -euo pipefail
cd "$(dirname "$0")/.."
home=$(pwd)/build/windows
site=$home/python/Lib/site-packages

if ! command -v wine >/dev/null; then
    sudo=""
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends wine wine64 >/dev/null
fi

# On Windows, numpy 1 counts in 32-bit integers. The last two packages are needed only on Windows,
# which pip does not notice when it installs for another platform.
packages=$(sed -n '/^dependencies/,/^]/s/^ *"\(.*\)",$/\1/p' pyproject.toml)
packages="$packages numpy==1.26.4 scipy==1.13.1 fluids hypothesis pytest colorama tzdata"
if [ "$packages" != "$(cat "$home/installed.txt" 2>/dev/null)" ]; then
    rm -rf "$home/python"
    CONDA_OVERRIDE_WIN=10 micromamba create --yes --quiet --prefix "$home/python" \
        --platform win-64 --override-channels --channel conda-forge python=3.12
    # The two folders are made for Linux, and wine 8 aborts in the module.
    rm -rf "$home/python/lib" "$home/python/bin" "$home/python/DLLs/_wmi.pyd"
    "$VENV/bin/python" -m pip install --quiet --no-warn-conflicts --target "$site" --platform win_amd64 \
        --python-version 3.12 --only-binary :all: $packages
    echo "$packages" >"$home/installed.txt"
fi
ln -sfn "$(pwd)" "$site/irritree"

# Python's own C library is used, because wine's lacks functions that GDAL calls.
cat >"$home/python.sh" <<END
#!/bin/sh
export WINEPREFIX='$home/wine' WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml=;ucrtbase=n,b'
export WINEPATH='Z:$home/python/Library/bin'
unset DISPLAY
exec wine '$home/python/python.exe' "\$@"
END
chmod +x "$home/python.sh"

# Under wine, Python does not start if one of its standard streams is a file, so all are pipes.
: | tools/test_other_python.sh "$home/python.sh" --capture=sys "$@" 2>&1 | cat
