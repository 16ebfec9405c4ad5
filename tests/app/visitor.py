"""Plain requests to the server that a test has started, and small inputs to send it."""

import csv
import http.client
import io
import random
import re
from dataclasses import dataclass
from html import unescape
from urllib.parse import urlsplit

from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.test import encode_multipart


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes
    path: str

    @property
    def html(self):
        return self.body.decode()

    @property
    def text(self):
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", self.html)).split())

    def beside(self, name):
        return f"{self.path.rpartition('/')[0]}/{name}"


def ask(address, path="", method="GET", body=None, **headers):
    """One request. A path that does not begin with / is under the token."""
    parts = urlsplit(address)
    path = path if path.startswith("/") else parts.path + path
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=120)
    connection.request(method, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
    reply = connection.getresponse()
    try:
        return Reply(reply.status, reply.headers, reply.read(), path)
    finally:
        connection.close()


def post(address, path, fields=(), files=None, wait=True, **headers):
    """Send a form, and follow it to the page on which it ends."""
    values = MultiDict(fields)
    for name, content in (files or {}).items():
        data = content.encode() if isinstance(content, str) else content
        values.add("files", FileStorage(io.BytesIO(data), name))
    boundary, body = encode_multipart(values)
    kind = f"multipart/form-data; boundary={boundary}"
    reply = ask(address, path, "POST", body, Content_Type=kind, **headers)
    while reply.status == 303 or (wait and b"<progress" in reply.body):
        if reply.status == 200:
            ask(address, reply.beside("progress"))
        reply = ask(address, reply.headers.get("Location", reply.path))
    return reply


def run_with(address, page, settings=None, **more):
    fields = [("then", "run"), *more.items()]
    for name, value in (settings or {}).items():
        fields += [("setting", name), (f"set:{name}", value)]
    return post(address, page.beside("answers"), fields)


def patients(outcomes=("censored", "death"), time="Time", scale=1, arms=("A", "B")):
    """A simulated list of 120 patients, as CSV."""
    chance, text = random.Random(1), io.StringIO()
    lines = csv.writer(text)
    lines.writerow(["ID", time, "Status", "Arm"])
    for number in range(120):
        years = chance.expovariate(0.4) + 0.01
        shown = round(min(years, 5) * scale, None if scale > 1 else 3)
        outcome = outcomes[years < 5 and chance.random() < 0.8]
        lines.writerow([f"SIM{number:03}", shown, outcome, arms[number % len(arms)]])
    return text.getvalue()
