"""What may be said of age, the calendar and the year of birth."""

from dataclasses import dataclass

from reporter.analyses.common.findings import Shown
from reporter.analyses.generation.estimate import Model
from reporter.analyses.generation.findings.daw import Daw, daw
from reporter.analyses.generation.findings.lives import LifeFindings, life_findings
from reporter.analyses.generation.findings.trends import Trends, trends
from reporter.document.report import Findings


@dataclass(frozen=True)
class GenerationFindings(Findings):
    counted: bool
    no_deaths: bool
    periods: int
    first_period: str
    last_period: str
    step: float
    first_age: float
    base: float
    daw: Daw
    trends: Trends
    lives: LifeFindings | None

    @property
    def pair(self) -> bool:
        return len(self.groups) == 2


def findings(model: Model, shown: Shown) -> GenerationFindings:
    grid = model.grid
    periods = grid.cells.drop_duplicates("period_start").sort_values("period_start")["period"]
    return GenerationFindings(
        grid.groups,
        labels_are_names=True,
        counted=grid.counted,
        no_deaths=not (grid.compared["rate"] > 0).any(),
        periods=len(periods),
        first_period=periods.iloc[0],
        last_period=periods.iloc[-1],
        step=grid.step,
        first_age=grid.first_age,
        base=model.base,
        daw=daw(model, shown),
        trends=trends(model, shown),
        lives=life_findings(model.lives, model.own, shown) if model.lives else None,
    )
