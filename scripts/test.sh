#!/usr/bin/env bash
# Install the test tools, and R where that is possible, then run the tests.
# Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

bash scripts/install-dev.sh
bash scripts/install-r.sh
export PATH="$PWD/.venv/bin:$PATH"
python -m pytest --quiet -rs --numprocesses auto --maxprocesses 4 --dist worksteal "$@"
