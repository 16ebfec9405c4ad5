"""The page's addresses, for the four steps."""

import io
import secrets
import shutil
import threading
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from urllib.parse import quote

import flask
from flask import abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue as Reply

from reporter import analyses
from reporter.app import answers, form, guards, tasks, uploads
from reporter.app.cases import Case
from reporter.app.worker import StoppedError, Worker
from reporter.domain.resources import resource_folder
from reporter.domain.schema import Declaration, Heading
from reporter.domain.version import PRODUCT, VERSION
from reporter.run import examples, jobs, outputs
from reporter.run.offered import FACES, font_file

_SECONDS_BEFORE_PROGRESS = 1.5
_MOST_RECENT = 4
_KINDS = (*outputs.FORMATS, tasks.TEMPLATE, tasks.PROBLEMS, tasks.EVERYTHING)


class Site:
    def __init__(self, folder: Path, worker: Worker, stop: Callable[[], None]) -> None:
        self._folder, self._worker, self._stop = folder, worker, stop
        self._cases: dict[str, Case] = {}

    def application(self) -> flask.Flask:
        pages = resource_folder("templates") / "app"
        app = flask.Flask(__name__, template_folder=pages, static_folder=pages / "static")
        app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
        app.jinja_env.globals |= {
            "product": PRODUCT,
            "version": VERSION,
            "most_bytes": uploads.MOST_BYTES,
            "declarations": sorted(map(analyses.declaration, analyses.NAMES), key=_takes_counts),
            "Heading": Heading,
        }
        for method, path, view in (
            ("GET", "/", self.start),
            ("GET", "/fonts/<name>", self.font),
            ("GET", "/templates/<analysis>", self.template),
            ("POST", "/examples/<name>", self.example),
            ("POST", "/files", self.upload),
            ("POST", "/quit", self.quit),
            ("GET", "/<key>/", self.wait),
            ("GET", "/<key>/check", self.check),
            ("GET", "/<key>/report", self.report),
            ("GET", "/<key>/contents", self.contents),
            ("GET", "/<key>/progress", self.progress),
            ("GET", "/<key>/pages/<int:part>", self.pages),
            ("GET", "/<key>/download/<kind>", self.download),
            ("POST", "/<key>/files", self.add_files),
            ("POST", "/<key>/answers", self.answer),
            ("POST", "/<key>/contents", self.choose),
            ("POST", "/<key>/cancel", self.cancel),
        ):
            app.add_url_rule(path, view_func=view, methods=[method])
        for status in (400, 404, 405, 413, 500):
            app.register_error_handler(status, self.trouble)
        app.register_error_handler(StoppedError, self.stopped)
        app.after_request(guards.with_policies)
        return app

    def trouble(self, error: Exception) -> Reply:
        status = getattr(error, "code", 500)
        return render_template("trouble.html", status=status, most_files=uploads.MOST_FILES), status

    def stopped(self, error: StoppedError) -> Reply:
        return flask.Response(str(error), 409, mimetype="text/plain")

    def start(self) -> Reply:
        titles = {name: examples.example_title(name) for name in examples.example_names()}
        by_analysis = {
            analysis: {name: titles[name] for name in examples.example_names(analysis)}
            for analysis in analyses.NAMES
        }
        begun = [case for case in self._cases.values() if case.inspection][::-1]
        return render_template("start.html", examples=by_analysis, begun=begun[:_MOST_RECENT])

    def font(self, name: str) -> Reply:
        if name not in FACES.values():
            abort(404)
        return flask.send_file(font_file(name))

    def template(self, analysis: str) -> Reply:
        if analysis not in analyses.NAMES:
            abort(404)
        path = self._folder / f"{secrets.token_hex(6)}.xlsx"
        examples.write_blank(analysis, path)
        content = io.BytesIO(path.read_bytes())
        path.unlink()
        return flask.send_file(content, as_attachment=True, download_name=f"{analysis}.xlsx")

    def example(self, name: str) -> Reply:
        if name not in examples.example_names():
            abort(404)
        case = self._new_case()
        examples.write_example(name, case.uploads / f"{name}.xlsx")
        return self._started(case, f"{name}.xlsx", case.job.request, wants_report=True)

    def upload(self) -> Reply:
        _check_upload()
        case = self._new_case()
        main, settings = uploads.guess_roles(_save_upload(case))
        return self._started(case, main, replace(case.job.request, settings=settings))

    def add_files(self, key: str) -> Reply:
        """A file takes the place of one of the same name, as after mending it."""
        case = self._case(key)
        _check_upload()
        case.cancel()
        known, asked = case.files, case.job.request
        saved = _save_upload(case)
        case.forget()
        main, guessed = uploads.guess_roles(list(dict.fromkeys([case.job.source, *saved])))
        new = {
            name: file for name, file in guessed.items() if file not in known or main not in known
        }
        return self._started(case, main, replace(asked, settings={**asked.settings, **new}))

    def answer(self, key: str) -> Reply:
        case = self._case(key)
        if request.form.get("form_number", case.form_number, int) != case.form_number:
            return render_template("trouble.html", status=409, case=case), 409
        main = request.form.get("main", case.job.source.name)
        if main not in case.files:
            abort(400)
        asked = answers.answers(request.form, case.inspection, case.job.request)
        is_same = asked.columns == case.job.request.columns
        case.meanings = answers.meanings_given(request.form, case.inspection) if is_same else {}
        if main != case.job.source.name:  # the two files change places
            swapped = {
                n: case.job.source.name for n, value in asked.settings.items() if value == main
            }
            asked = replace(asked, settings={**asked.settings, **swapped}, columns={}, sheet=None)
        return self._started(case, main, asked, wants_report=request.form.get("then") == "run")

    def contents(self, key: str) -> Reply:
        case = self._case(key)
        if case.is_checking or not case.has_report:
            return redirect(url_for("wait", key=key), 303)
        return render_template("contents.html", case=case, contents=case.contents(_part(case) or 0))

    def choose(self, key: str) -> Reply:
        case = self._case(key)
        asked = answers.with_exhibits_chosen(request.form, case.job.request)
        return self._started(case, case.job.source.name, asked, wants_report=True)

    def _started(
        self, case: Case, main: str, asked: jobs.Request, wants_report: bool = False
    ) -> Reply:
        case.start(main, asked, wants_report)
        case.run.ended.wait(_SECONDS_BEFORE_PROGRESS)
        return redirect(url_for("wait", key=case.name), 303)

    def wait(self, key: str) -> Reply:
        case = self._case(key)
        if case.is_checking:
            return render_template("wait.html", case=case)
        step = "report" if case.wants_report and case.has_report else "check"
        return redirect(url_for(step, key=key), 303)

    def progress(self, key: str) -> Reply:
        run = self._case(key).run
        return {"ended": run.ended.wait(0.3), "progress": run.progress}

    def cancel(self, key: str) -> Reply:
        self._case(key).cancel()
        return redirect(url_for("wait", key=key), 303)

    def check(self, key: str) -> Reply:
        return self._step("check.html", self._case(key))

    def report(self, key: str) -> Reply:
        case = self._case(key)
        if not case.has_report:
            return redirect(url_for("check", key=key), 303)
        return self._step("report.html", case, part=_part(case) or 0)

    def _step(self, page: str, case: Case, **more: object) -> Reply:
        if case.is_checking:
            return redirect(url_for("wait", key=case.name), 303)
        seen, others = case.inspection, [n for n in case.files if n != case.job.source.name]
        if seen:
            more["entries"] = form.entries(seen, case.job.request, others, page == "check.html")
            more["recodings"], more["other_files"] = form.recodings(seen), others
            more["file_settings"] = form.file_settings(seen.analysis)
        return render_template(page, case=case, seen=seen, table=seen and seen.main, **more)

    def pages(self, key: str, part: int) -> Reply:
        case = self._case(key)
        if not case.inspection or part >= len(case.inspection.parts):
            abort(404)
        page = case.fetched("html", part).path.read_text(encoding="utf-8")
        policy = {"Content-Security-Policy": guards.REPORT_POLICY}
        return page.replace("</head>", f"{_styles_for_the_screen()}</head>", 1), policy

    def download(self, key: str, kind: str) -> Reply:
        case = self._case(key)
        if kind not in _KINDS:
            abort(404)
        made = case.fetched(kind, _part(case))
        reply = flask.send_file(made.path, as_attachment=True, conditional=False)
        reply.headers["X-File-Name"] = quote(made.path.name)
        reply.headers["X-Notes"] = quote(" ".join(made.notes)[:1000])
        return reply

    def quit(self) -> Reply:
        page = render_template("closed.html")
        threading.Timer(0.5, self._stop).start()  # time for the page's styles to be fetched
        return page

    def _new_case(self) -> Case:
        case = Case(self._folder / secrets.token_hex(6), self._worker)
        self._cases[case.name] = case
        return case

    def _case(self, key: str) -> Case:
        return self._cases.get(key) or abort(404)


def _takes_counts(declaration: Declaration) -> bool:
    """Most people bring a list of patients, so its analysis is offered first."""
    return not any(sheet.patient_rows for sheet in declaration.sheets)


@cache
def _styles_for_the_screen() -> str:
    """The PDF's own typeface, which a report may not fetch, and a size that is easy to read."""
    faces = (
        f"@font-face {{ font-family: '{family}'; font-weight: {weight}; font-style: {style}; "
        f"src: url(data:font/ttf;base64,{b64encode(font_file(name).read_bytes()).decode()}); }}"
        for (family, weight, style), name in FACES.items()
    )
    return f"<style>{''.join(faces)} @media (min-width: 900px) {{ body {{ zoom: 1.25; }} }}</style>"


def _check_upload() -> None:
    count = sum(bool(file.filename) for file in request.files.getlist("files"))
    if not 0 < count <= uploads.MOST_FILES:
        abort(400)


def _save_upload(case: Case) -> list[Path]:
    saved = []
    for file in request.files.getlist("files"):
        if file.filename:
            path = case.uploads / uploads.safe_name(file.filename)
            with path.open("wb") as copy:
                shutil.copyfileobj(file.stream, copy)
            saved.append(path)
    return list(dict.fromkeys(saved))


def _part(case: Case) -> int | None:
    part = request.args.get("part", type=int)
    if part is not None and not (case.inspection and 0 <= part < len(case.inspection.parts)):
        abort(404)
    return part
