"""Who may speak to the page, and what a browser may do with its answers."""

import hmac
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Response

LOOPBACK = "127.0.0.1"
PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; "
    "connect-src 'self'; frame-src 'self'; form-action 'self'; frame-ancestors 'none'; "
    "base-uri 'none'"
)
REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; "
    "frame-ancestors 'self'; sandbox"
)
_REFUSAL = b"This address is not in use. Open the one that reporter app printed when it started."


def guarded(application: WSGIApplication, token: str) -> WSGIApplication:
    """The application under /<token>/, for requests that are meant for this computer and come
    from no other site."""

    def guard(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        given, slash, rest = environ["PATH_INFO"].removeprefix("/").partition("/")
        host, port = environ.get("HTTP_HOST"), environ["SERVER_PORT"]
        if (
            not hmac.compare_digest(given.encode(), token.encode())
            or host not in (f"{LOOPBACK}:{port}", f"localhost:{port}")
            or environ.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}"
        ):
            start_response("403 Forbidden", [("Content-Type", "text/plain; charset=utf-8")])
            return [_REFUSAL]
        environ["SCRIPT_NAME"], environ["PATH_INFO"] = f"/{token}", slash + rest
        return application(environ, start_response)

    return guard


def with_policies(response: Response) -> Response:
    """Patients' rows stay out of the browser's cache, and the token out of other sites' logs."""
    response.headers.setdefault("Content-Security-Policy", PAGE_POLICY)
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["Cache-Control"] = "no-store"
    return response
