"""What does a list of patients show? From their exact times, and by all the other analyses."""

from functools import partial

from reporter.analyses.common.results import Results
from reporter.analyses.register.declaration import DECLARATION
from reporter.analyses.register.estimate import Model, estimate
from reporter.analyses.register.exhibits import exhibit_ids, exhibits
from reporter.analyses.register.findings import RegisterFindings, findings
from reporter.analyses.register.inputs.counting import counted
from reporter.analyses.register.spreadsheet import spreadsheet
from reporter.analyses.register.tables import tables
from reporter.analyses.register.tabulate import TARGETS, tabulate
from reporter.domain.words import listed
from reporter.reading.study import Study

__all__ = ["DECLARATION", "TARGETS", "analyse", "tabulate"]


def analyse(study: Study) -> Results[RegisterFindings]:
    model = estimate(study, counted(study))
    made = {table.id: table for table in tables(study, model)}
    in_brief = ("patients", "deaths", "horizon", "survival", "median")
    title, question = _heading(model)
    return Results(
        title,
        list(made.values()),
        headline="outlook" if model.competing else "summary",
        headline_columns=("time", "incidence") if model.competing else in_brief,
        sizes=dict(zip(model.names, model.sets.patients)),
        exhibit_ids=exhibit_ids(model),
        exhibits=partial(exhibits, study.settings, model, made),
        findings=partial(findings, study.settings, model),
        spreadsheet=partial(spreadsheet, model, made),
        question=question,
    )


def _heading(model: Model) -> tuple[str, str]:
    """The title, unless the user gives one, and the question under it."""
    event = model.exits.event
    if model.competing:
        title, question = "Outcomes of the patients", "What becomes of them, and how soon?"
    elif not model.exits.event_is_death:
        title, question = f"Time to {event}", f"How long do the patients go without {event}?"
    elif model.population and model.population.net:
        title, question = "Survival and net survival", "What does their disease cost the patients?"
    else:
        title, question = "Survival of the patients", "How long do they live?"
    grouping = [name for name in model.counted.labels if name != "Group"]
    if grouping and len(model.names) > 1 and not model.compared.paired:
        title = f"{title}, by {listed(grouping)}"
    return title, question
