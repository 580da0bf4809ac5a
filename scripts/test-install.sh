#!/usr/bin/env bash
# Install as an R user would, into an empty home and library, and use the result in a new R.
set -euo pipefail
cd "$(dirname "$0")/.."

home=$(mktemp -d "${TMPDIR:-/tmp}/cikit home.XXXXXX")
trap 'rm -rf "$home"' EXIT
# pip keeps its settings, which may say where packages come from.
for settings in .pip .config/pip; do
    [[ -d $HOME/$settings ]] && mkdir -p "$home/$settings" && cp -R "$HOME/$settings/." "$home/$settings"
done
unset "${!RETICULATE_@}" "${!XDG_@}" R_LIBS R_LIBS_USER R_USER_DATA_DIR PYTHONPATH VIRTUAL_ENV
export HOME=$home
export PATH="$PATH:$PWD/.venv/bin"  # for the R of scripts/install-r.sh

Rscript scripts/install.R
cd "$home"
Rscript - <<'R'
library(cikit)
result <- ci_test(Ozone ~ Wind | Temp, data = airquality, na.action = na.omit, rng = 1)
stopifnot(
  result$p.value < 0.05,
  startsWith(find.package("cikit"), normalizePath("~")),
  startsWith(normalizePath(reticulate::import("cikit")$`__file__`), normalizePath("~")),
  file.exists(system.file("doc", "cikit.html", package = "cikit")),
  length(citation("cikit")) == 2L
)
cat("The installed package works.\n")
R
