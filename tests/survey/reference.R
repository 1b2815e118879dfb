# Simulates a small survey, and records its figures from R's survey package (Lumley).
# Run it in this folder: Rscript reference.R
suppressMessages(library(survey))
options(survey.lonely.psu = "certainty")
set.seed(1)

# Villages are numbered within their region. The capital is one village, taken whole.
drawn <- c(east = 5, north = 2, west = 4, capital = 1)
villages <- c(east = 40, north = 9, west = 6, capital = 1)
homes <- do.call(rbind, lapply(names(drawn), function(region) {
  sizes <- sample(2:6, drawn[[region]], replace = TRUE)
  data.frame(region, village = rep(seq_along(sizes), sizes),
             level = rep(rnorm(length(sizes)), sizes))
}))
rows <- nrow(homes)
homes <- within(homes, {
  villages <- villages[region]
  homes <- 30 * villages
  all <- 25
  name <- paste(region, village)
  w <- round(runif(rows, 2, 30), 1)
  x <- round(exp(level / 2 + rnorm(rows, 1, 0.4)), 2)
  y <- round(3 * x + level + rnorm(rows), 2)
  z <- replace(y, sample(rows, 5), NA)
  tenure <- sample(c("own", "rent"), rows, replace = TRUE)
  rm(level)
})
homes <- homes[sample(rows), ]
write.csv(homes, "homes.csv", row.names = FALSE, na = "", quote = FALSE)

designs <- list(
  "--weights w" = svydesign(~1, weights = ~w, data = homes),
  "--strata region --weights w" = svydesign(~1, strata = ~region, weights = ~w, data = homes),
  "--strata region --population-size homes" =
    svydesign(~1, strata = ~region, fpc = ~homes, data = homes),
  "--clusters name --weights w" = svydesign(~name, weights = ~w, data = homes),
  "--clusters name --population-size 25" = svydesign(~name, fpc = ~all, data = homes),
  "--strata region --clusters village --population-size villages" =
    svydesign(~village, strata = ~region, fpc = ~villages, nest = TRUE, data = homes),
  "--strata region --clusters village --population-size villages --weights w" =
    svydesign(~village, strata = ~region, fpc = ~villages, weights = ~w, nest = TRUE,
              data = homes)
)

# Each target as a function of totals.
targets <- list(
  "mean(y)" = quote(y / one),
  "mean(z)" = quote(z / known),
  "total(x)" = quote(x + 0),
  "total(1)" = quote(one + 0),
  "mean(y) / mean(x)" = quote(y / x),
  "sd(x)" = quote(sqrt(xx / one - (x / one)^2)),
  "coef(y, [x], x)" = quote((one * xy - x * y) / (one * xx - x^2)),
  "corr(x, y)" = quote((one * xy - x * y) / sqrt((one * xx - x^2) * (one * yy - y^2)))
)

summed <- c("one", "known", "x", "y", "z", "xx", "xy", "yy")
figures <- list()
for (flags in names(designs)) for (group in c("", "own", "rent")) {
  design <- update(designs[[flags]], one = 1, known = 1 - is.na(z),
                   z = ifelse(is.na(z), 0, z), xx = x * x, xy = x * y, yy = y * y)
  replicated <- as.svrepdesign(design, type = if (grepl("strata", flags)) "JKn" else "JK1")
  domain <- function(own) subset(own, group == "" | tenure == group)
  totals <- svytotal(reformulate(summed), domain(design))
  for (target in names(targets)) {
    linearised <- svycontrast(totals, targets[[target]])
    refitted <- withReplicates(domain(replicated), function(w, data) {
      eval(targets[[target]], as.list(colSums(w * data[summed])))
    })
    figures[[length(figures) + 1]] <- data.frame(
      flags, group, target, plug_in = coef(linearised),
      delta = c(SE(linearised)), jackknife = c(SE(refitted)))
  }
}
write.csv(do.call(rbind, figures), "reference.csv", row.names = FALSE)
