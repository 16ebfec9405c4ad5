# Pohar Perme over ten years with monthly breaks, by sex. Arguments: the patients' and rates' CSVs.
suppressMessages({
  library(data.table)
  library(Epi)
  library(popEpi)
})
patients <- fread(commandArgs(TRUE)[1], check.names = TRUE)
rates <- fread(commandArgs(TRUE)[2])
lexis <- Lexis(
  entry = list(FUT = 0, AGE = cal.yr(as.Date(Start.date)) - cal.yr(as.Date(Birth.date)), CAL = cal.yr(as.Date(Start.date))),
  exit = list(CAL = cal.yr(as.Date(End.date))),
  entry.status = 0L, exit.status = as.integer(Outcome == "death"), data = as.data.frame(patients), notes = FALSE
)
table <- survtab(
  Surv(time = FUT, event = lex.Xst) ~ Sex, data = lexis, surv.type = "surv.rel", relsurv.method = "pp",
  breaks = list(FUT = seq(0, 10, 1 / 12)), pophaz = data.frame(Sex = rates$Sex, CAL = rates$Year, AGE = rates$Age, haz = rates$Rate)
)
print(table$r.pp[abs(table$Tstop - round(table$Tstop)) < 1e-6])
