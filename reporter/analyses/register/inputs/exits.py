"""Which exit is the event, and which others compete with it."""

from dataclasses import dataclass, replace

from reporter.analyses.common.exits import CURE, DEATH, Exit, exit_by
from reporter.analyses.register.inputs.counting import Counted
from reporter.analyses.register.inputs.outcomes import DIED, speaks_of_death
from reporter.reading.cells.labels import same_label
from reporter.reading.study import Study


@dataclass(frozen=True)
class Exits:
    event: str
    causes: dict[str, int]  # the event and each other exit that occurs, with its outcome's number

    @property
    def outcome(self) -> int:
        return self.causes[self.event]

    @property
    def event_is_death(self) -> bool:
        return self.event == DEATH

    @property
    def divides_deaths(self) -> bool:
        """Some deaths are an exit of their own, so that no exit holds all who died."""
        return sum(map(speaks_of_death, self.causes)) > 1

    @property
    def rivals(self) -> list[str]:
        return [cause for cause in self.causes if cause != self.event]

    def named(self, cause: str) -> Exit:
        found = exit_by(cause, self.causes)
        return replace(found, is_death=False) if self.divides_deaths else found


def exits_of(study: Study, counted: Counted, until: float | None) -> Exits:
    """An Event that is itself among the outcomes is that outcome, and deaths compete with it.
    Otherwise it is what the outcome death is called. Cure comes first, as in Iversen's tables, and
    then the event."""
    everyone = [[code for own in counted.members for code in own]]
    totals = counted.count.tallies.risk_sets(everyone, until).exits.sum(axis=0)
    found = {n: at for at, n in enumerate(counted.count.outcomes.names) if at and totals[at]}
    event = counted.count.event(study)
    own = next((name for name in found if same_label(name) == same_label(event)), None)
    if own is None:
        found = {event: DIED} | {name: at for name, at in found.items() if at != DIED}
    event = own or event
    order = sorted(found, key=lambda name: (name != CURE, name != event))
    return Exits(event, {name: found[name] for name in order})
