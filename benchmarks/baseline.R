# The quickest way to get beta(v) from R: survival::coxph.fit at each mark, with a warm start.
# An event of kernel weight k enters with weight k and offset -log k, and one of weight 0 as
# censored, which leaves the risk sets unweighted.
# Usage: Rscript baseline.R DATA.csv A B BANDWIDTH REPEATS. Prints the least CPU seconds, then beta.
library(survival)
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
numbers <- as.numeric(arguments[-1])
marks <- seq(numbers[1], numbers[2], length.out = 101)
bandwidth <- numbers[3]
x <- as.matrix(data[grep("^z", names(data))])
storage.mode(x) <- "double"
marked <- which(!is.na(data$mark))
control <- coxph.control()

local_fits <- function() {
  beta <- rep(0, ncol(x))
  vapply(marks, function(v) {
    k <- pmax(0, 0.75 * (1 - ((data$mark[marked] - v) / bandwidth)^2)) / bandwidth
    rows <- marked[k > 0]
    status <- offset <- numeric(nrow(x))
    weights <- rep(1, nrow(x))
    status[rows] <- 1
    weights[rows] <- k[k > 0]
    offset[rows] <- -log(k[k > 0])
    beta <<- coxph.fit(x, cbind(data$time, status), data$stratum, offset, beta, control, weights,
                       method = "breslow", rownames = NULL, resid = FALSE)$coefficients
    beta[[1]]
  }, 0)
}

best <- Inf
for (attempt in seq_len(numbers[4])) {
  began <- proc.time()
  beta <- local_fits()
  best <- min(best, sum((proc.time() - began)[1:2]))
}
cat(sprintf("%.12g", c(best, beta)))
