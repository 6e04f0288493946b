"""Customers' rules and programs over HTTP: uvicorn --app-dir examples/service app:app

POST /rule      {"program": TEXT, "inputs": {"count": 3}, "outputs": ["total"]}
POST /runs      the program's text: starts a run, which is parked in SQLite between requests
POST /runs/ID   {"version": 1, "inputs": [2, 3]}: goes on from that version
GET  /runs/ID   the last answer again
WebSocket /talk the program's text, and then an integer for each input
"""

import json
import os
import secrets
import sqlite3
from contextlib import closing, suppress
from functools import lru_cache

from anyio import to_thread
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocketDisconnect

from whilegen import Machine, WhileError, parse
from whilegen.adapters import aio, scripted
from whilegen.adapters.rules import Rule

DATABASE = os.environ.get("RUNS_DATABASE", "runs.sqlite")
MAX_TEXT = 16_384
SIZES = {"max_int_bits": 4096, "max_memory": 2**20}  # Python's json takes 4,300 digits at most.
MISTAKES = (WhileError, ValueError, TypeError, RecursionError)  # What a bad request raises.
MOVED_ON = "the run is at another version: GET it to see where it stands"

cached_rule = lru_cache(maxsize=256)(Rule)


def sql(statement, *parameters):
    with closing(sqlite3.connect(DATABASE, timeout=30)) as database, database:
        return database.execute(statement, parameters).fetchall()


def apply_rule(body):
    match json.loads(body):
        case {"program": str(text), "inputs": dict(values), "outputs": list(outputs)}:
            return cached_rule(text, tuple(values), tuple(outputs), timeout=1)(**values)
    raise ValueError('expected a "program", its "inputs" by name, and a list of "outputs"')


def advance(run, version, machine, inputs):
    """A run that is paused by a limit goes on in the next request."""
    unread = iter(inputs)
    result = scripted.run(machine.resume(), unread, timeout=1, max_outputs=1000)
    answer = {"id": run, "version": version, "status": result.status, "reason": result.reason}
    answer |= {"outputs": result.outputs, "unread": list(unread), "steps": machine.steps}
    answer |= {"state": dict(machine.state), "error": result.error and str(result.error)}
    # Running has no effect outside, so the loser of a race can simply be refused.
    upsert = """INSERT INTO runs VALUES (?1, ?2, ?3, ?4) ON CONFLICT (id) DO UPDATE
        SET version = ?2, snapshot = ?3, answer = ?4 WHERE version = ?2 - 1 RETURNING id"""
    if not sql(upsert, run, version, machine.snapshot(), json.dumps(answer)):
        raise HTTPException(409, MOVED_ON)
    return answer


def start_run(body):
    return advance(secrets.token_urlsafe(16), 1, Machine(parse(body, "program"), **SIZES), [])


def visit_run(body, run):
    if not (rows := sql("SELECT version, snapshot, answer FROM runs WHERE id = ?", run)):
        raise HTTPException(404, "there is no such run")
    version, snapshot, answer = rows[0]
    match json.loads(body) if body else None:
        case None:
            return json.loads(answer)
        case {"version": int(wanted), "inputs": list(inputs)} if {*map(type, inputs)} <= {int}:
            if wanted != version:
                raise HTTPException(409, MOVED_ON)
            return advance(run, version + 1, Machine.restore(snapshot, **SIZES), inputs)
    raise ValueError('expected a "version", and a list of integers as "inputs"')


async def talk(socket):
    async def receive():
        return int(await socket.receive_text())

    with suppress(WebSocketDisconnect):
        await socket.accept()
        try:
            if len(text := await socket.receive_text()) > MAX_TEXT:
                raise ValueError("the program is too long")
            machine = Machine(await to_thread.run_sync(parse, text, "program"), **SIZES)
            result = await aio.drive(machine.resume(10**8), receive, socket.send_json)
            status, error = result.status, result.error
        except (*MISTAKES, KeyError) as mistake:  # A KeyError, for a message that is not text.
            status, error = "failed", mistake
        await socket.send_json({"status": status, "error": error and str(error)})
        await socket.close()


def route(path, handler, status=200, methods=("POST",)):
    """The handler runs on a thread, where compiled loops release the GIL."""

    async def endpoint(request):
        arguments = await request.body(), *request.path_params.values()
        try:
            return JSONResponse(await to_thread.run_sync(handler, *arguments), status)
        except (*MISTAKES, HTTPException) as error:
            return JSONResponse({"error": str(error)}, getattr(error, "status_code", 400))

    return Route(path, endpoint, methods=methods, max_body_size=MAX_TEXT)


sql("CREATE TABLE IF NOT EXISTS runs (id TEXT PRIMARY KEY, version, snapshot, answer)")
app = Starlette(
    routes=[
        route("/rule", apply_rule),
        route("/runs", start_run, 201),
        route("/runs/{run}", visit_run, methods=("GET", "POST")),
        WebSocketRoute("/talk", talk),
    ]
)
