# Python's calls to R functions that serve as regressions and kernels, or that draw B.

# Returns a function from bytes to bytes. No condition may escape it: that would jump over Python.
new_callback <- function(functions) {
  force(functions)
  predictors <- new.env()

  perform <- function(task) {
    rm(list = intersect(task$release, names(predictors)), envir = predictors)
    if (task$do == "kernel") {
      return(as_numbers(functions[[task$index]](task$x, task$y)))
    }
    if (task$do == "draw") {
      return(pack_data(with_seed(task$seed, functions[[task$index]](task$names)), "b"))
    }
    data <- stats::setNames(as.data.frame(task$x), paste0("x", seq_len(ncol(task$x))))
    if (task$do == "predict") {
      return(with_seed(task$seed, as_numbers(predictors[[task$model]](data))))
    }
    data$y <- task$y
    fit <- functions[[task$index]]
    weights <- task$weights
    model <- with_seed(task$seed, if (is.null(weights)) fit(data) else fit(data, weights = weights))
    assign(task$model, as_predictor(model), envir = predictors)
    as.double(utils::object.size(model) + utils::object.size(data))
  }

  function(request) {
    warnings <- character()
    keep_warning <- function(condition) {
      warnings <<- c(warnings, conditionMessage(condition))
      tryInvokeRestart("muffleWarning")
    }
    tryCatch(
      {
        value <- withCallingHandlers(perform(wire_decode(request)), warning = keep_warning)
        wire_encode(list(value = value, warnings = warnings))
      },
      error = function(condition) wire_encode(list(error = conditionMessage(condition))),
      interrupt = function(condition) wire_encode(list(interrupted = TRUE))
    )
  }
}

takes_weights <- function(fit) "weights" %in% names(formals(fit))

as_predictor <- function(model) {
  if (is.function(model)) {
    model
  } else if (inherits(model, "glm")) {
    # The default would be the scale of the link.
    function(newdata) stats::predict(model, newdata, type = "response")
  } else if (inherits(model, "ranger")) {
    function(newdata) stats::predict(model, newdata)$predictions
  } else {
    function(newdata) stats::predict(model, newdata)
  }
}

as_numbers <- function(x) {
  if (!is.numeric(x) && !is.logical(x)) {
    stop("it must give numbers, not an object of class ", class(x)[1L])
  }
  if (is.matrix(x)) matrix(as.double(x), nrow(x)) else as.double(x)
}

# A model that draws random numbers is repeatable, and leaves the user's stream as it was.
with_seed <- function(seed, code) {
  keeping_seed({
    set.seed(seed)
    code
  })
}

keeping_seed <- function(code) {
  global <- globalenv()
  saved <- global$.Random.seed
  on.exit({
    rm(list = intersect(".Random.seed", names(global)), envir = global)
    if (!is.null(saved)) global[[".Random.seed"]] <- saved
  })
  code
}
