# Kaplan-Meier alone, by sex. Argument: the patients' CSV.
library(data.table)
library(survival)
patients <- fread(commandArgs(TRUE)[1])
patients[, years := as.numeric(`End date` - `Start date`) / 365.25]
fit <- survfit(Surv(years, Outcome == "death") ~ Sex, patients)
print(summary(fit, times = 1:10)$surv)
