# Simulates small data sets and records what R makes of them: run `Rscript make.R` in this folder.
# It needs survival, relsurv and KMsurv. The tests read only the CSV files.
suppressMessages({library(survival); library(relsurv); library(KMsurv)})
set.seed(1967)
keep <- function(frame, name) write.csv(frame, paste0(name, ".csv"), row.names = FALSE, quote = FALSE)

# A register with late entry. Starts and exits fall on the first of a month, so ties are many.
n <- 900
start <- as.Date(sprintf("%d-%02d-01", sample(2010:2019, n, TRUE), sample(12, n, TRUE)))
birth <- start - round(runif(n, 45, 85) * 365.25)
sex <- sample(c("Male", "Female"), n, TRUE)
rate <- function(sex, age, year) 2e-5 * ifelse(sex == "Male", 1.5, 1) * exp(0.098 * age - 0.015 * (year - 2010))
natural <- log1p(rexp(n) * 0.09 / rate(sex, as.numeric(start - birth) / 365.25, 2015)) / 0.09
waits <- cbind(death = pmin(natural, rexp(n, 0.08)), cure = rexp(n, 0.07), censored = rexp(n, 0.03))
end <- as.Date(format(start + pmin(apply(waits, 1, min), 40) * 365.25 + 32, "%Y-%m-01"))
patients <- data.frame(Sex = sex, birth, start, end, Outcome = colnames(waits)[apply(waits, 1, which.min)])
keep(setNames(patients, c("Sex", "Birth date", "Start date", "End date", "Outcome")), "patients")

years_between <- function(from, to) mapply(function(a, b) {
  marks <- seq(a, by = "year", length.out = 60)
  whole <- findInterval(b, marks)
  whole - 1 + as.numeric(b - marks[whole]) / as.numeric(marks[whole + 1] - marks[whole])
}, as.list(from), as.list(to))
# Kaplan-Meier's clock: days over 365.25, but never across an anniversary.
by_days <- function(from, to) {
  years <- years_between(from, to); whole <- floor(years)
  ifelse(years > whole, pmin(pmax(as.numeric(to - from) / 365.25, whole + 1e-4), whole + 1 - 1e-4), years)
}
opens <- as.Date("2014-06-15"); closes <- as.Date("2021-12-31")
seen <- within(subset(patients, end > opens), {
  entry <- by_days(start, pmax(start, opens))
  exit <- by_days(start, pmin(end, closes))
  state <- factor(ifelse(end > closes, "censored", Outcome), c("censored", "death", "cure"))
})
km <- summary(survfit(Surv(entry, exit, state == "death") ~ Sex, seen, conf.type = "log-log"), times = 1:6)
keep(data.frame(group = sub("Sex=", "", km$strata), time = km$time, survival = km$surv, survival_lower = km$lower, survival_upper = km$upper), "kaplan_meier")
aj <- summary(survfit(Surv(entry, exit, state) ~ Sex, seen, id = seq_len(nrow(seen))), times = 1:6)
keep(data.frame(group = sub("Sex=", "", aj$strata), time = aj$time, death = aj$pstate[, 2], cure = aj$pstate[, 3], death_se = aj$std.err[, 2]), "incidence")

rates <- expand.grid(Age = 0:109, Year = 2010:2021, Sex = c("Male", "Female"))
rates$Rate <- signif(rate(rates$Sex, rates$Age + 0.5, rates$Year), 5)
keep(subset(rates, Age >= 45), "rates")
table <- transrate(matrix(exp(-rates$Rate[rates$Sex == "Male"]), 110), matrix(exp(-rates$Rate[rates$Sex == "Female"]), 110), yearlim = c(2010, 2021))
net <- function(people, formula) {
  people$age <- as.numeric(people$start - people$birth)
  people$sex <- ifelse(people$Sex == "Male", 1, 2)
  fit <- rs.surv(formula, people, table, method = "pohar-perme", rmap = list(age = age, sex = sex, year = start), add.times = 1:6 * 365.241)
  summary(fit, times = 1:6 * 365.241)
}
everyone <- within(patients, {days <- years_between(start, pmin(end, closes)) * 365.241; died <- as.integer(Outcome == "death" & end <= closes)})
whole <- net(everyone, Surv(days, died) ~ 1)
# rs.surv 2.2.9 ignores the time of entry. For late entry, survfit is given weights from survexp.
pieces <- survSplit(Surv(entry, exit, died) ~ ., within(seen, died <- as.integer(state == "death")), cut = sort(unique(c(1:6, seen$entry, seen$exit))), start = "entry", end = "exit")
pieces <- subset(pieces, exit <= 6)
weight <- function(years) exp(survexp(days ~ 1, cbind(pieces, days = pmax(years * 365.241, 1e-9)), method = "individual.h", ratetable = table,
  rmap = list(age = as.numeric(start - birth), sex = ifelse(Sex == "Male", 1, 2), year = start)))
pieces$early <- weight(pieces$entry); pieces$late <- weight(pieces$exit)
growth <- cumprod(tapply(pieces$late, pieces$exit, sum) / tapply(pieces$early, pieces$exit, sum))
late <- summary(survfit(Surv(entry, exit, died) ~ 1, pieces, weights = late, se.fit = FALSE, timefix = FALSE), times = 1:6)$surv * growth[as.character(1:6)]
expected <- survexp(days ~ 1, within(everyone, days <- pmin(days, 6 * 365.241)), method = "individual.h", ratetable = table,
  rmap = list(age = as.numeric(start - birth), sex = ifelse(Sex == "Male", 1, 2), year = start))
keep(data.frame(time = 1:6, pohar_perme = whole$surv, se = whole$std.err, late_entry = late, expected_deaths = sum(expected)), "net_survival")

# The log-rank test on deaths by whole years, with nobody withdrawn.
trial <- data.frame(Group = rep(c("A", "B", "C"), c(60, 45, 50)))
trial$year <- pmin(ceiling(rexp(nrow(trial), c(A = 0.15, B = 0.3, C = 0.2)[trial$Group])), 6)
keep(trial, "trial")
keep(data.frame(statistic = survdiff(Surv(year, year < 6) ~ Group, trial)$chisq), "log_rank")

# Unequal intervals with withdrawals.
intervals <- data.frame(From = c(0, 0.5, 1, 2, 5), To = c(0.5, 1, 2, 5, 8), Deaths = c(31, 18, 22, 35, 9), Withdrawn = c(4, 9, 27, 60, 41))
life <- lifetab(c(intervals$From, 8, 9), 300, c(intervals$Withdrawn, 0), c(intervals$Deaths, 0))
keep(cbind(intervals, at_risk = life$nrisk[1:5], hazard = life$hazard[1:5], survival = life$surv[2:6], survival_se = life$se.surv[2:6]), "life_table")

# Level times shape, with a last period that is followed for less long.
cells <- expand.grid(year = 1:5, Age = c("young", "old"), Period = c("2000-04", "2005-09", "2010-14"), stringsAsFactors = FALSE)
cells <- subset(cells, Period != "2010-14" | year <= 3)
for (row in seq_len(nrow(cells))) {
  cells$n[row] <- if (cells$year[row] == 1) 150 else cells$n[row - 1] - cells$d[row - 1]
  force <- 0.1 * c(2, 1.2, 0.8, 0.6, 0.4)[cells$year[row]] * ifelse(cells$Age[row] == "old", 2.5, 1) * 0.7^(match(cells$Period[row], unique(cells$Period)) - 1)
  cells$d[row] <- rbinom(1, cells$n[row], 1 - exp(-force))
}
keep(cells, "survivors")
tight <- glm.control(1e-13, 100)
cells$group <- factor(paste(cells$Period, "/", cells$Age), unique(paste(cells$Period, "/", cells$Age)))
fit <- glm(cbind(d, n - d) ~ group + factor(year), binomial("cloglog"), cells, control = tight)
shape <- exp(c(0, coef(fit)[7:10])); ratio <- exp(c(0, coef(fit)[2:6]))
keep(data.frame(group = levels(cells$group), force = exp(coef(fit)[1]) * ratio * mean(shape), ratio, ratio_lower = exp(c(NA, confint.default(fit)[2:6, 1])), deviance = deviance(fit)), "levels")
keep(data.frame(g = shape / mean(shape)), "shape")
fit <- glm(cbind(d, n - d) ~ Period + factor(Age, c("young", "old")) + factor(year), binomial("cloglog"), cells, control = tight)
keep(data.frame(level = c("2005-09", "2010-14", "old"), adjusted_ratio = exp(coef(fit)[2:4]), adjusted_ratio_upper = exp(confint.default(fit)[2:4, 2])), "adjusted")

# Age, period and cohort, with deaths that scatter more than Poisson counts.
counts <- expand.grid(age = seq(40, 70, 5), first = seq(1990, 2015, 5))
counts$Population <- round(runif(nrow(counts), 5e4, 2e5))
counts$Deaths <- with(counts, rpois(length(age), Population * exp(-11 + 0.08 * age - 0.02 * (first - 1990) + 0.3 * sin((first - age) / 12) + rnorm(length(age), 0, 0.12))))
keep(with(counts, data.frame(Period = paste0(first, "-", first + 4), Age = paste0(age, "-", age + 4), Deaths, Population)), "counts")
terms <- c(age = "", `age-drift` = "+ first", `age-period` = "+ factor(first)", `age-cohort` = "+ factor(first - age)", `age-period-cohort` = "+ factor(first) + factor(first - age)")
fits <- lapply(terms, function(more) glm(as.formula(paste("Deaths ~ factor(age)", more)), poisson, counts, offset = log(Population), control = glm.control(1e-9)))
keep(data.frame(model = names(terms), deviance = sapply(fits, deviance), df = sapply(fits, df.residual)), "models")
full <- fits[[5]]; x <- model.matrix(full)[, !is.na(coef(full))]
slope <- coef(lm(x ~ factor(age) + first, counts))["first", ]
b <- sum(slope * na.omit(coef(full)))
se <- sqrt(drop(slope %*% vcov(full, complete = FALSE) %*% slope) * sum(residuals(full, "pearson")^2) / df.residual(full))
keep(data.frame(net_drift = 100 * expm1(b), net_drift_lower = 100 * expm1(b - qnorm(0.975) * se)), "drift")
