#!/usr/bin/env bash
# Make .venv with cikit, editable, and the tools that the tests need.
set -euo pipefail
cd "$(dirname "$0")/.."

[[ -x .venv/bin/python ]] || python3 -m venv .venv
.venv/bin/python -m pip install --quiet --editable ".[dev]"
