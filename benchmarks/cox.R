# Cox's model alone, on age and sex. Argument: the patients' CSV.
library(data.table)
library(survival)
patients <- fread(commandArgs(TRUE)[1])
patients[, years := as.numeric(`End date` - `Start date`) / 365.25]
patients[, age := as.numeric(`Start date` - `Birth date`) / 365.25]
print(coef(coxph(Surv(years, Outcome == "death") ~ age + Sex, patients)))
