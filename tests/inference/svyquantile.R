# Freezes the answers of R's survey package on generated samples. With r-cran-survey installed:
#     Rscript tests/inference/svyquantile.R > tests/inference/svyquantile.json
suppressMessages(library(survey))
set.seed(1)
n <- 240
cluster <- sort(sample(24, n, replace = TRUE, prob = exp(rnorm(24, sd = 0.4))))
rows <- data.frame(
  strata = (cluster - 1) %/% 6,
  cluster = (cluster - 1) %% 6,
  weights = round(exp(rnorm(n, sd = 0.6)), 3),
  by = sample(3, n, replace = TRUE),
  untied = round(exp(rnorm(24)[cluster] / 2 + rnorm(n)), 4),
  tied = rpois(n, 2 + cluster %% 4)
)
rows$flat <- cluster
rows$population_size <- c(6, 10, 25, 400)[rows$strata + 1]
# The third domain misses a whole stratum and several clusters.
rows$by[rows$by == 3 & (rows$strata == 1 | cluster %% 5 == 0)] <- 1

designs <- list(
  weights = svydesign(~1, weights = ~weights, data = rows),
  clusters = svydesign(~flat, weights = ~weights, data = rows),
  strata = svydesign(~1, strata = ~strata, weights = ~weights, data = rows),
  both = svydesign(~cluster, strata = ~strata, weights = ~weights, data = rows, nest = TRUE),
  finite = svydesign(~cluster, strata = ~strata, weights = ~weights, fpc = ~population_size,
                     data = rows, nest = TRUE)
)
p <- c(0.02, 0.25, 0.5, 0.9, 0.99)
answers <- function(design) lapply(svyquantile(~untied + tied, design, p), unname)
found <- lapply(designs, function(design) list(
  whole = answers(design),
  domains = lapply(1:3, function(group) answers(subset(design, by == group)))
))
cat(jsonlite::toJSON(list(rows = as.list(rows), p = p, designs = found), digits = NA, na = "null"))
cat("\n")
