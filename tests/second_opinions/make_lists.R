# Simulates small awkward lists and records R's answers: run `Rscript make_lists.R` in this folder.
# It needs survival and cmprsk. Times are quarters of a year, so ties and day 0 are common.
suppressMessages({library(survival); library(cmprsk)})
set.seed(1958)
lists <- answers <- NULL
note <- function(table, where, column, value)
  answers <<- rbind(answers, data.frame(list = id, table, where, column, value = signif(as.numeric(value), 10)))

ratios <- function(formula, data, cause, column) {
  # A fit that R warns of, or that has no more events than terms, is left for other tests.
  fit <- tryCatch(coxph(formula, data, model = TRUE, x = TRUE), warning = function(w) NULL, error = function(e) NULL)
  if (is.null(fit) || anyNA(coef(fit)) || fit$nevent <= length(coef(fit)) || any(diag(vcov(fit)) > 9)) return(NULL)
  name <- names(coef(fit))
  level <- sub("^Group", "group;level=", sub("^Ward", "Ward;level=", name))
  where <- paste0("cause=", cause, ";term=", level)
  note("hazard_ratios", where, column, exp(coef(fit)))
  note("hazard_ratios", where, paste0(column, "_lower"), exp(confint(fit)[, 1]))
  note("hazard_ratios", where, if (column == "adjusted") "adjusted_p_value" else "p_value", summary(fit)$coefficients[, 5])
  fit
}

for (id in 1:32) {
  late <- id %% 4 == 0; competing <- id %% 3 == 0
  sizes <- list(c(12, 14), c(9, 1, 12), c(25, 20), c(6, 5), c(15, 10, 12))[[id %% 5 + 1]]
  n <- sum(sizes)
  d <- data.frame(Group = rep(LETTERS[seq_along(sizes)], sizes), Score = round(rnorm(n, 50, 10)), Ward = sample(c("east", "west"), n, TRUE))
  d$Entry <- if (late) sample(c(0, 0, 0, 0.25, 0.5, 1), n, TRUE) else 0
  d$Time <- d$Entry + (d$Entry > 0) / 4 + pmin(floor(4 * rexp(n, 0.45 * exp((d$Score - 50) / 20))) / 4, 8)
  d$Outcome <- sample(c("death", "censored", if (competing) "cure"), n, TRUE, c(0.6, 0.25, if (competing) 0.35))
  if (id %% 7 == 0) d$Outcome[d$Group == "B"] <- "censored"
  if (id %% 2 == 0) d$Score[sample(n, 2)] <- NA
  lists <- rbind(lists, cbind(list = id, d))
  outcome <- function(cause) if (late) Surv(ifelse(d$Entry > 0, d$Entry, -1), d$Time, d$Outcome == cause) else Surv(d$Time, d$Outcome == cause)

  for (group in unique(d$Group)) {
    own <- d$Group == group; where <- paste0("group=", group)
    km <- survfit(outcome("death")[own] ~ 1, conf.type = "log-log")
    note("summary", where, c("median", "median_lower", "median_upper"), summary(km)$table[c("median", "0.95LCL", "0.95UCL")])
    note("summary", where, "median_follow_up", summary(survfit(outcome("censored")[own] ~ 1))$table["median"])
    if (max(d$Time[own]) >= 2 && min(d$Entry[own]) == 0) {
      at <- summary(km, times = 2)
      note("kaplan_meier", paste0(where, ";time=2"), "survival", at$surv)
      if (at$surv %% 1 > 0) note("kaplan_meier", paste0(where, ";time=2"), c("survival_lower", "survival_upper"), c(at$lower, at$upper))
      if (!late && any(d$Outcome[own] == "death" & d$Time[own] < 2))
        note("within 2 years", where, c("restricted_mean", "se"), summary(km, rmean = 2)$table[c("rmean", "se(rmean)")])
    }
  }
  if (!late) note("tests", "test=log-rank", "statistic", survdiff(outcome("death") ~ d$Group)$chisq)
  if (competing && !late) {
    fit <- cuminc(d$Time, d$Outcome, d$Group, cencode = "censored")
    known <- fit$Tests[, "stat"] >= 0
    note("tests", paste0("test=Gray: ", rownames(fit$Tests))[known], "statistic", fit$Tests[known, "stat"])
    shares <- na.omit(timepoints(fit, 1)$est[, 1])
    note("incidence", paste0("time=1;group=", sub(" ", ";cause=", names(shares))), "incidence", shares)
  }
  for (cause in intersect(c("death", "cure"), d$Outcome)) {
    d$y <- outcome(cause)
    crude <- ratios(y ~ Group, d, cause, "hazard_ratio")
    ratios(y ~ Score, d, cause, "hazard_ratio")
    ratios(y ~ Group + Score + Ward, d, cause, "adjusted")
    if (!is.null(crude) && !competing && min(sizes) > 5)
      note("tests", "test=proportional hazards: group", "statistic", cox.zph(crude)$table[1, 1])
  }
}
write.csv(lists, "lists.csv", row.names = FALSE, quote = FALSE, na = "")
write.csv(answers, "list_answers.csv", row.names = FALSE, quote = FALSE, na = "")
