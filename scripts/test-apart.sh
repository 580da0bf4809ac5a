#!/usr/bin/env bash
# Run tests that need an environment of their own, which is made under build/.
#   minimum  the Python tests, with every dependency at its declared minimum
#   newest   the Python tests on 3.15, but for those that need pgmpy or h5py
#   dowhy    the recipe for DoWhy, inside DoWhy
# Further arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

python=python3

case "${1:-}" in
  minimum)
    pins=$(python3 - <<'PYTHON'
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["plot"] + extras["dask"]:
    print(requirement.replace(">=", "=="))
PYTHON
    )
    packages="--editable .[dev] $pins"
    tests="--ignore tests/r"
    ;;
  newest)
    python=python3.15
    packages="--editable .[dev]"
    tests="--ignore tests/r"
    ;;
  dowhy)
    # DoWhy 0.14 declares that it needs Python 3.13 or earlier.
    packages="--editable . --ignore-requires-python --only-binary :all: dowhy==0.14"
    tests="tests/hosts/test_dowhy.py"
    ;;
  *)
    echo "usage: $0 minimum|newest|dowhy [arguments of pytest]" >&2
    exit 2
    ;;
esac

environment="build/$1"
shift
set -f  # the lists below are split into words, and hold brackets
"$python" -m venv "$environment"
"$environment/bin/python" -m pip install --quiet pytest pytest-xdist $packages
"$environment/bin/python" -m pytest --quiet -rfEs $tests "$@"
