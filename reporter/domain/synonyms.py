"""The other words that people use for a column, whichever analysis it is in."""

GROUP, AGE = "Group", "Age"  # any sheet may have these, declared or not

# Case, spacing and plurals are ignored.
SYNONYMS = {
    GROUP: "组, 组别, 分组",
    AGE: "age group, age band, age class, age interval, age range, x, 年龄, 年龄组, 年龄段",
    "Population": "pop, exposure, person-years, py, pyrs, mid-year population, "
    "人口, 人口数, 平均人口数, 人年, 人年数, 暴露人年",
    "Deaths": "died, dead, number of deaths, no. of deaths, all deaths, total deaths, "
    "observed deaths, 死亡, 死亡数, 死亡人数, 实际死亡数",
    "Rate": "death rate, mortality rate, 死亡率",
    "Probability": "probability of dying, probability of death, 死亡概率",
    "Survivors": "number surviving, 尚存人数, 生存人数",
    "Patients": "number of patients, no. of patients, no. of patients treated, 病例数, 患者数",
    "Cures": "cured, 治愈, 治愈数, 治愈人数",
    "Withdrawn": "withdrawals, censored, 失访数, 删失数, 退出人数",
    "Withdrawals": "withdrawn, 退出人数, 观察中断人数",
    "Entering": "number entering, 期初人数, 期初观察人数",
    "Entrants": "entered, 进入人数",
    "Sex": "gender, 性别",
    "Year": "calendar year, 年份, 年度",
    "Period": "year, calendar year, 年份, 时期",
    "Cause": "cause of death, 死因",
}
