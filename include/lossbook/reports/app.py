"""The pages as a read-only web application, alone or mounted under a prefix in another."""

import re
import tempfile
from collections.abc import Awaitable, Callable, Collection, Iterator
from datetime import date
from typing import IO, Any

from fastapi import Depends, FastAPI, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, PlainTextResponse, StreamingResponse
from sqlalchemy import Engine
from starlette.exceptions import HTTPException

from lossbook.errors import LossbookError, UsageError
from lossbook.reports import tables
from lossbook.reports.blocks import Address, Table, to
from lossbook.reports.page import pages
from lossbook.reports.render import TEMPLATES, Rendering, assets, menu, path_of
from lossbook.reports.results import Results, reading
from lossbook.warehouse.connection import DATABASE_ERRORS, database_message

LOOPBACK = ("127.0.0.1", "localhost", "[::1]")
HEADERS = {
    # Plotly writes its own styles, and draws heat maps and saved pictures from data in the page.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; base-uri 'none'; frame-ancestors 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
LONGEST_CHOICE = 1000


def create_app(
    warehouse: Callable[[], Engine],
    project: str,
    login: Callable[..., Any] | None = None,
    hosts: Collection[str] | None = LOOPBACK,
) -> FastAPI:
    """`warehouse` is called on each request, so it may open late. `project` is the name on the pages.

    `login` is a FastAPI dependency that guards every route. `hosts` are the names that the Host header may
    hold; None leaves that check to the application that mounts this one.
    """
    app = FastAPI(openapi_url=None, dependencies=[Depends(login)] if login else [])

    @app.middleware("http")
    async def guard(request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
        host = re.sub(r":\d+$", "", request.headers.get("host", "")).lower()
        if hosts is not None and host not in hosts:
            refusal = (
                "The reports do not answer to this host name. Add it with `lossbook serve --allow-host`."
            )
            return PlainTextResponse(refusal, 400, HEADERS)
        response = await call_next(request)
        response.headers.update(HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    @app.get("/static/{name}")
    def static(name: str) -> Response:
        if name not in assets():
            raise HTTPException(404)
        cache = "private, max-age=86400" if name == "plotly.js" else "no-cache"
        return FileResponse(assets()[name], headers={"Cache-Control": cache})

    @app.get("/")
    @app.get("/{name}")
    def page(request: Request) -> Response:
        asked = _choices(request)
        with reading(warehouse(), _date(asked), _whole_number(asked, "run_id")) as close:
            return _respond(request, project, close, asked)

    def explain(request: Request, error: Exception) -> Response:
        status, title, problem = _problem(error)
        root = request.scope.get("root_path", "")
        hrefs = {name: f"{root}/{name}" for name in pages()}
        html = _shell(request, project, title=title, problem=problem, hrefs=hrefs, current=None, empty=())
        return HTMLResponse(html, status)

    for failure in (404, LossbookError, *DATABASE_ERRORS):
        app.add_exception_handler(failure, explain)
    return app


def _respond(request: Request, project: str, close: Results, asked: dict[str, str]) -> Response:
    def locate(address: Address) -> str:
        """Links stay on this close unless they name another. A table's rows stay on this very run."""
        named = dict(address.choices)
        if "date" in named or "run_id" in named:
            here = {}
        elif close.run["is_current"] and "table" not in named:
            here = {"date": str(close.valuation_date)}
        else:
            here = {"run_id": str(close.run_id)}
        return f"{request.scope.get('root_path', '')}/{path_of(address, **here)}"

    rendering = Rendering(close, request.path_params.get("name", "overview"), asked, locate)
    if "table" in asked:
        table, search, sort = rendering.table(asked["table"]), asked.get("search", ""), asked.get("sort", "")
        if asked.get("format") == "csv":
            return _download(close, table, search, sort)
        return HTMLResponse(rendering.table_html(table, search, sort, _whole_number(asked, "start") or 0))
    html = _shell(
        request,
        project,
        title=rendering.page.title,
        content=rendering.html(),
        hrefs={name: locate(to(name, line=asked.get("line"))) for name in pages()},
        current=rendering.name,
        empty={name for name, page in pages().items() if not page.has_results(close)},
    )
    return HTMLResponse(html)


def _shell(request: Request, project: str, **values: Any) -> str:
    root = request.scope.get("root_path", "")
    return TEMPLATES.get_template("shell.html").render(root=root, project=project, menu=menu(), **values)


def _download(close: Results, table: Table, search: str, sort: str) -> Response:
    """Written out in full first, so that a failure gives an error and never a short file."""
    spool = tempfile.TemporaryFile("w+", encoding="utf-8", newline="")  # noqa: SIM115  # _drain closes it
    spool.write("\ufeff")  # without this mark, Excel misreads accents
    spool.writelines(tables.as_csv(tables.window(close, table, search, sort)))
    name = f"{tables.key_of(table)}-{close.valuation_date}.csv"
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(_drain(spool), media_type="text/csv", headers=headers)


def _drain(spool: IO[str]) -> Iterator[str]:
    with spool:
        spool.seek(0)
        while chunk := spool.read(1 << 20):
            yield chunk


def _choices(request: Request) -> dict[str, str]:
    asked = {name: value for name, value in request.query_params.items() if value}
    if any("\0" in value or len(value) > LONGEST_CHOICE for value in asked.values()):
        raise UsageError("The address holds a value that is too long or is not text. Start from the menu.")
    return asked


def _date(asked: dict[str, str]) -> date | None:
    try:
        return date.fromisoformat(asked["date"]) if "date" in asked else None
    except ValueError:
        raise UsageError(f"{asked['date']!r} is not a date. Write it as 2025-12-31.") from None


def _whole_number(asked: dict[str, str], name: str) -> int | None:
    if name in asked and not re.fullmatch(r"[0-9]{1,15}", asked[name]):
        raise UsageError(f"{name} is {asked[name]!r}. Give a whole number.")
    return int(asked[name]) if name in asked else None


def _problem(error: Exception) -> tuple[int, str, str]:
    if isinstance(error, UsageError):
        return 404, "Not found", str(error)
    if isinstance(error, HTTPException):
        return 404, "Not found", "There is nothing at this address. The menu lists the pages."
    said = str(error) if isinstance(error, LossbookError) else f"{database_message(error)}."
    return 503, "The warehouse is not available", f"{said} Reload the page once the database is up."
