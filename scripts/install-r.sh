#!/usr/bin/env bash
# Install into .venv what the R tests need: R and its packages from conda-forge, and rpy2.
# Where that is not possible, say so and succeed, so that the other tests still run.
set -uo pipefail
cd "$(dirname "$0")/.." || exit 1
export PATH="$PWD/.venv/bin:$PATH"

r_packages=(
    reticulate testthat knitr rmarkdown roxygen2 lintr cyclocomp
    bnlearn broom dagitty generics haven MASS Matrix mgcv mice ranger survey survival
)

give_up() {
    echo "R tests will be skipped: $1" >&2
    [[ ${CI:-} == true || ${CI:-} == 1 ]] && exit 1
    exit 0
}

has_r() {
    command -v pandoc >/dev/null && command -v Rscript >/dev/null &&
        Rscript -e 'stopifnot(commandArgs(TRUE) %in% .packages(all.available = TRUE))' \
            -e 'source("r_bridge/rpackage/R/python.R")' \
            -e 'stopifnot(packageVersion("reticulate") >= oldest_reticulate)' \
            "${r_packages[@]}" 2>/dev/null
}

# Not from apt: Debian 12's reticulate starts no Python after 3.11, and its R is too old for rpy2.
conda_install() {
    command -v micromamba >/dev/null ||
        give_up "there is no micromamba. Install it, or R, pandoc and the newest ${r_packages[*]}."
    echo "Installing from conda-forge: $*"
    micromamba create --yes --quiet --prefix "$PWD/.venv/r" \
        --override-channels --channel conda-forge "$@" ||
        give_up "micromamba could not install $*."
    # Only these go on the PATH, because the environment brings a Python of its own.
    ln -sf "$PWD"/.venv/r/bin/{R,Rscript,pandoc} .venv/bin/
    hash -r
}

[[ -x .venv/bin/python ]] || give_up "there is no .venv. Run bash scripts/install-dev.sh first."

if ! has_r; then
    mapfile -t conda_packages < <(printf 'r-%s\n' "${r_packages[@]}" | tr '[:upper:]' '[:lower:]')
    conda_install r-base pandoc "${conda_packages[@]}"
    has_r || give_up "the R on PATH does not see the packages ${r_packages[*]}."
fi

if ! python -c 'import rpy2' 2>/dev/null; then
    # Only the extra's own requirement: cikit itself stays installed as it is. No cache, because
    # a build of rpy2 is tied to the folder of the R that it was built against.
    requirement=$(python -c 'import tomllib
with open("pyproject.toml", "rb") as file:
    print(*tomllib.load(file)["project"]["optional-dependencies"]["r"])') &&
        python -m pip install --quiet --no-cache-dir "$requirement" ||
        give_up "rpy2 could not be installed. This affects only the tests that need rpy2."
fi

echo "R and rpy2 are ready."
