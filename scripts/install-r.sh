#!/usr/bin/env bash
# Install what the R tests need: R and its packages from apt, and rpy2 into the `python` on PATH.
# Where that is not possible, say so and succeed, so that the other tests still run.
set -uo pipefail
cd "$(dirname "$0")/.." || exit 1

r_packages=(
    reticulate testthat knitr rmarkdown roxygen2 lintr
    broom generics haven MASS Matrix mgcv mice ranger survey survival
)

give_up() {
    echo "R tests will be skipped: $1" >&2
    [[ ${CI:-} == true || ${CI:-} == 1 ]] && exit 1
    exit 0
}

has_r() {
    command -v pandoc >/dev/null && command -v Rscript >/dev/null &&
        Rscript -e 'quit(status = !all(commandArgs(TRUE) %in% .packages(all.available = TRUE)))' \
            "${r_packages[@]}"
}

apt_install() {
    command -v apt-get >/dev/null ||
        give_up "there is no apt-get. Install R, pandoc and the R packages ${r_packages[*]}."
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
    if [[ $EUID -ne 0 ]]; then
        sudo -n true 2>/dev/null ||
            give_up "installing needs root. Run: sudo apt-get install $*"
        apt=(sudo -n "${apt[@]}")
    fi
    echo "Installing with apt: $*"
    # One unreachable source fails the update, yet the packages may come from another.
    "${apt[@]}" update
    "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null ||
        give_up "apt-get could not install $*."
}

if ! has_r; then
    mapfile -t debian_packages < <(printf 'r-cran-%s\n' "${r_packages[@]}" | tr '[:upper:]' '[:lower:]')
    apt_install r-base-core r-base-dev pandoc "${debian_packages[@]}"
    has_r || give_up "the R on PATH does not see the packages ${r_packages[*]}."
fi

if ! python -c 'import rpy2' 2>/dev/null; then
    # Only the extra's own requirement: cikit itself stays installed as it is.
    requirement=$(python -c 'import tomllib
with open("pyproject.toml", "rb") as file:
    print(*tomllib.load(file)["project"]["optional-dependencies"]["r"])') &&
        python -m pip install --quiet "$requirement" ||
        give_up "rpy2 could not be installed. This affects only the tests that need rpy2."
fi

echo "R and rpy2 are ready."
