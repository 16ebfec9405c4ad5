"""One set of uploaded files, the answers given about it, and the work under way on it."""

import itertools
import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from reporter.app import tasks
from reporter.app.form import declared_settings
from reporter.app.tasks import Job, Made
from reporter.app.worker import StoppedError, Worker
from reporter.run.contents import Offered
from reporter.run.inspection import Inspection
from reporter.run.jobs import Request

_job_numbers = itertools.count(1)


@dataclass
class Run:
    """A piece of work in the background."""

    progress: str = "Starting"
    cancelled: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)

    def tell(self, progress: str) -> None:
        self.progress = progress


class Case:
    def __init__(self, folder: Path, worker: Worker) -> None:
        self.name, self.uploads = folder.name, folder / "uploads"
        self.uploads.mkdir(parents=True)
        self.job = Job(self.uploads, Request(confined=True), folder / "0")
        self.inspection: Inspection | None = None
        self.form_number = 0  # a form's fields mean something only beside its own inspection
        self.wants_report = False
        self.meanings: dict[tuple[str, str], str] = {}  # of codes, while some have none
        self.trouble = ""  # why the last run gave nothing
        self.run = self._checking = Run()
        self.run.ended.set()
        self._worker = worker
        self._made: dict[tuple[Path, str, int | None], Made] = {}

    @property
    def files(self) -> list[str]:
        return sorted(path.name for path in self.uploads.iterdir() if path.name[0] != ".")

    @property
    def is_checking(self) -> bool:
        return not self._checking.ended.is_set()

    @property
    def has_report(self) -> bool:
        return bool(self.inspection and self.inspection.is_sound and not self.trouble)

    def start(self, main: str, request: Request, wants_report: bool) -> None:
        """Check the input with these answers and, if it is wanted, lay out the report."""
        self.cancel()
        source, request = self.uploads / main, replace(request, confined=True)
        if (source, request) != (self.job.source, self.job.request):
            self.job = replace(self.job, source=source, request=request)
            self.forget()
        self.wants_report, self.trouble = wants_report, ""
        self.run = self._checking = run = Run()
        threading.Thread(target=self._work, args=(run,), daemon=True).start()

    def forget(self) -> None:
        """What was made before the files or the answers changed."""
        shutil.rmtree(self.job.folder, ignore_errors=True)
        self.job = replace(self.job, folder=self.job.folder.with_name(str(next(_job_numbers))))

    def _work(self, run: Run) -> None:
        try:
            self.inspection = self._checked(run)
            self.form_number += 1
            if self.wants_report and self.inspection.is_sound:
                self.made("html", 0, run)
        except StoppedError as error:
            self.trouble = str(error)
        finally:
            run.ended.set()

    def _checked(self, run: Run) -> Inspection:
        """What we took a file for may turn out to mean nothing to the analysis that fits."""
        found = self._worker.do(partial(tasks.check, self.job), run.tell, run.cancelled)
        declared = {setting.name for setting in declared_settings(found.analysis)}
        asked = self.job.request
        if not found.analysis or declared >= set(asked.settings):
            return found
        kept = {name: value for name, value in asked.settings.items() if name in declared}
        self.job = replace(self.job, request=replace(asked, settings=kept))
        self.forget()
        return self._checked(run)

    def made(self, kind: str, part: int | None, run: Run) -> Made:
        """Made when first asked for. Raises StoppedError."""
        job = self.job
        if (job.folder, kind, part) not in self._made:
            task: Callable[[tasks.Tell], Made] = partial(tasks.make, job, kind, part)
            self._made[job.folder, kind, part] = self._worker.do(task, run.tell, run.cancelled)
        return self._made[job.folder, kind, part]

    @contextmanager
    def running(self) -> Iterator[Run]:
        """For work that a request waits for, with progress to be seen and a way to cancel."""
        self.run.ended.wait()
        self.run = run = Run()
        try:
            yield run
        finally:
            run.ended.set()

    def fetched(self, kind: str, part: int | None) -> Made:
        with self.running() as run:
            return self.made(kind, part, run)

    def contents(self, part: int) -> list[Offered]:
        with self.running() as run:
            task = partial(tasks.contents, self.job, part)
            return self._worker.do(task, run.tell, run.cancelled)

    def cancel(self) -> None:
        run = self.run
        run.cancelled.set()
        run.ended.wait()

    def plainly(self, text: str) -> str:
        """Without the private folder's name, which means nothing to the user."""
        return text.replace(str(self.uploads / "_")[:-1], "")
