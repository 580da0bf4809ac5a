#!/usr/bin/env bash
# Run tests that need an environment of their own, which is made under build/.
#   minimum  the Python tests, with every dependency at its declared minimum
#   dowhy    the recipe for DoWhy, inside DoWhy
# Further arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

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
    packages="$pins causal-learn h5netcdf h5py hatchling hypothesis netCDF4 pgmpy polars pyarrow"
    tests="--ignore tests/r"
    ;;
  dowhy)
    packages="dowhy==0.14"
    tests="tests/hosts/test_dowhy.py"
    ;;
  *)
    echo "usage: $0 minimum|dowhy [arguments of pytest]" >&2
    exit 2
    ;;
esac

environment="build/$1"
shift
set -f  # the lists below are split into words, and hold brackets
python3 -m venv "$environment"
"$environment/bin/python" -m pip install --quiet --editable . pytest $packages
"$environment/bin/python" -m pytest --quiet -rfEs $tests "$@"
