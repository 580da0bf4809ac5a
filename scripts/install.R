# Install cikit for R: the R package with its vignette, and the Python side in an environment of
# its own. Run it again to update both.
#
#   Rscript scripts/install.R [PYTHON]
#
# PYTHON is the Python to make that environment from. By default it is the first that will do.

give_up <- function(...) {
  message("\ncikit could not be installed. ", ...)
  quit(save = "no", status = 1L)
}

# Returns what the command printed, and whether it succeeded.
run <- function(command, ...) {
  output <- tryCatch(
    suppressWarnings(system2(command, shQuote(c(...)), stdout = TRUE, stderr = TRUE)),
    error = function(error) structure(conditionMessage(error), status = 1L)
  )
  list(ok = is.null(attr(output, "status")), output = output)
}

last_lines <- function(done) paste(c("", utils::tail(done$output, 20L)), collapse = "\n  ")

must <- function(done, problem) if (!done$ok) give_up(problem, last_lines(done))

r_program <- function(name) file.path(R.home("bin"), name)

with_variables <- function(values, code) {
  before <- Sys.getenv(names(values), NA, names = TRUE)
  on.exit({
    Sys.unsetenv(names(values))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  do.call(Sys.setenv, as.list(values))
  code
}

source_folder <- function() {
  script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
  # Rscript writes a space in the path as ~+~.
  script <- normalizePath(gsub("~+~", " ", script, fixed = TRUE), "/")
  folders <- c(dirname(dirname(script)), getwd())
  found <- folders[dir.exists(file.path(folders, "r_bridge", "rpackage"))]
  if (length(found) == 0L) give_up("Run Rscript scripts/install.R in cikit's source folder.")
  found[1L]
}

# The Python side is one user's own, so the R package does not go into a shared library either.
choose_library <- function() {
  library <- .libPaths()[1L]
  shared <- normalizePath(c(.Library, .Library.site), "/")
  if (library %in% shared || file.access(library, 2L) != 0L) {
    personal <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep, fixed = TRUE)[[1L]][1L]
    if (!is.na(personal) && personal != "NULL") library <- path.expand(personal)
    dir.create(library, showWarnings = FALSE, recursive = TRUE)
  }
  if (file.access(library, 2L) != 0L) {
    give_up("The library ", library, " cannot be written to. Name another in R_LIBS_USER.")
  }
  .libPaths(c(library, .libPaths()))
  library
}

# Returns the packages that are still missing, or older than `oldest`, afterwards.
install_missing <- function(packages, library, oldest = "0.0") {
  is_absent <- function(name) {
    !nzchar(system.file(package = name)) || utils::packageVersion(name) < oldest
  }
  absent <- function() Filter(is_absent, packages)
  if (length(absent()) > 0L) {
    message("Installing the R packages ", toString(absent()))
    if ("@CRAN@" %in% getOption("repos")) utils::chooseCRANmirror(ind = 1L, local.only = TRUE)
    try(utils::install.packages(absent(), library))
  }
  absent()
}

candidate_pythons <- function() {
  names <- c("python3", "python", "py", paste0("python3.", 20:14))
  found <- c(
    Sys.which(names),
    # R's own application on macOS does not have these folders on its PATH.
    Sys.glob(c("/opt/homebrew/bin/python3", "/usr/local/bin/python3")),
    # reticulate also knows those of pyenv, uv and the Windows registry.
    tryCatch(reticulate::virtualenv_starter(all = TRUE)$path, error = function(error) NULL)
  )
  unique(found[nzchar(found)])
}

# Returns the Python's `executable` and the `libraries` that it must load, or else its `fault`.
examine_python <- function(python) {
  probe <- tempfile(fileext = ".py")
  writeLines(c(
    "import sys, sysconfig",
    "if sys.version_info < (3, 14): sys.exit('it is older than 3.14')",
    "from importlib.util import find_spec",
    "if not find_spec('ensurepip'): sys.exit('it lacks venv (on Debian or Ubuntu: python3-venv)')",
    "print(sys.executable, sysconfig.get_config_var('LIBDIR') or '', sep='\\n')"
  ), probe)
  done <- run(python, "-I", probe)
  if (!done$ok) {
    return(list(fault = utils::tail(c("it does not start", done$output), 1L)))
  }
  found <- utils::tail(done$output, 2L)
  shared <- with_variables(
    c(RETICULATE_PYTHON = found[1L]),
    tryCatch(reticulate::py_discover_config()$libpython, error = function(error) NULL)
  )
  if (length(shared) == 0L) {
    remedy <- "on Debian: python3-dev, in conda: libpython"
    return(list(fault = paste0("it lacks the shared library that R loads (", remedy, ")")))
  }
  list(executable = found[1L], libraries = found[2L])
}

find_python <- function(candidates) {
  faults <- character()
  for (candidate in candidates) {
    python <- examine_python(candidate)
    if (is.null(python$fault)) {
      return(c(python, name = candidate))
    }
    faults <- c(faults, paste0("\n  ", candidate, ": ", python$fault))
  }
  give_up(
    "It needs Python 3.14 or later, and found none that will do.", paste(faults, collapse = ""),
    "\nInstall Python, and run this again. If it is not on the PATH, name it: ",
    "Rscript scripts/install.R /path/to/python"
  )
}

install_python_side <- function(python, own, root) {
  folder <- dirname(dirname(own))
  message("Installing the Python side in ", folder)
  # R puts the system's libraries first, and with them another Python's libpython.
  libraries <- Filter(nzchar, c(python$libraries, Sys.getenv("LD_LIBRARY_PATH")))
  with_variables(c(LD_LIBRARY_PATH = paste(libraries, collapse = ":")), {
    if (python$name != own) {
      must(run(python$executable, "-I", "-m", "venv", "--clear", folder), "venv failed:")
    }
    must(
      run(own, "-I", "-m", "pip", "install", "--no-compile", root),
      "pip could not install the Python side. It needs to download NumPy, SciPy and others:"
    )
  })
}

# Returns the built package or, where its vignette cannot be built, its source.
build_package <- function(package, library) {
  message("Building the R package and its vignette")
  absent <- install_missing(c("knitr", "rmarkdown", "MASS", "mgcv"), library)
  problem <- paste("R lacks", toString(absent))
  if (length(absent) == 0L) {
    before <- setwd(tempdir())
    on.exit(setwd(before))
    done <- run(r_program("R"), "CMD", "build", "--no-manual", package)
    if (done$ok) {
      return(Sys.glob(file.path(tempdir(), "cikit_*.tar.gz")))
    }
    problem <- if (rmarkdown::pandoc_available()) last_lines(done) else "pandoc is missing"
  }
  message("The vignette is left out, and all else works without it: ", problem)
  package
}

install_r_side <- function(package, library) {
  built <- build_package(package, library)
  message("Installing the R package in ", library)
  done <- run(r_program("R"), "CMD", "INSTALL", paste0("--library=", library), built)
  must(done, "R CMD INSTALL failed:")
  first_test <- tempfile(fileext = ".R")
  writeLines("cikit::ci_test(mpg ~ wt | hp, mtcars, statistic = 'gcm', rng = 1)", first_test)
  must(run(r_program("Rscript"), first_test), "The first test failed:")
}

install <- function(pythons) {
  if (getRversion() < "4.1") give_up("It needs R 4.1 or later, and this is ", getRversion(), ".")
  root <- source_folder()
  package <- file.path(root, "r_bridge", "rpackage")
  library <- choose_library()
  code <- new.env()
  sys.source(file.path(package, "R", "python.R"), code)
  if (length(install_missing("reticulate", library, code$oldest_reticulate)) > 0L) {
    give_up(
      "It needs the R package reticulate, ", code$oldest_reticulate, " or later, which ",
      "install.packages() could not install."
    )
  }
  own <- code$own_python()
  # An environment that works is updated in place, so a failed download leaves it working.
  if (length(pythons) == 0L) pythons <- c(own[file.exists(own)], candidate_pythons())
  python <- find_python(pythons)
  install_python_side(python, own, root)
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  with_variables(c(R_LIBS = libraries, RETICULATE_PYTHON = own), install_r_side(package, library))

  message("\nDone. In R, start with library(cikit) and ?ci_test.")
  if (nzchar(chosen <- Sys.getenv("RETICULATE_PYTHON"))) {
    message("RETICULATE_PYTHON is set, so R will use ", chosen, ". Unset it to use cikit's own.")
  }
}

install(commandArgs(trailingOnly = TRUE))
