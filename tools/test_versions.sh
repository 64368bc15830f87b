#!/bin/sh
# Tests with the oldest versions that pyproject.toml allows, or with the newest that pip finds.
# Usage: test_versions.sh oldest|newest [pytest arguments]. OTHER_PYTHON names the interpreter.
set -eu
cd "$(dirname "$0")/.."
age=$1
shift
other=$(pwd)/build/$age
python=python3
packages=$(sed -n '/^dependencies/,/^]/s/^ *"\(.*\)",$/\1/p' pyproject.toml)

if [ "$age" = oldest ]; then
    version=$(sed -n 's/^requires-python = ">=\(.*\)"/\1/p' pyproject.toml)
    python=python$version
    export PYENV_VERSION="$version"
    # Debian 12 tests fiona 1.8. Jinja2 2 breaks with a later MarkupSafe.
    packages="$(echo "$packages" | sed 's/>=/==/') fiona==1.9.* markupsafe<2.1"
fi

"${OTHER_PYTHON:-$python}" -m venv "$other"
"$other/bin/python" -m pip install --quiet --upgrade --only-binary :all: $packages fluids hypothesis pytest
site=$("$other/bin/python" -c "import sysconfig; print(sysconfig.get_path('purelib'))")
echo "$VENV/plugins" >"$site/irritree.pth"

exec tools/test_other_python.sh "$other/bin/python" "$@"
