"""While runs over HTTP, parked in SQLite between requests.

    uvicorn --app-dir examples/service app:app

    POST /runs         the program's text                  starts a run
    POST /runs/ID      {"version": 1, "inputs": [2, 3]}    goes on from that version
    GET  /runs/ID                                          the last answer again

No run lives in memory, so any number of processes can share the database, and any of them can be
killed. A request restores a snapshot, runs it, and stores the next one only if the row's version is
still the one it started from. Running has no effect outside, so the loser of a race just gets 409.
"""

import json
import os
import secrets
import sqlite3
from contextlib import asynccontextmanager, closing

import anyio
from anyio import to_thread
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.routing import Route

from whilegen import Machine, WhileSyntaxError, parse
from whilegen.adapters import aio

DATABASE = os.environ.get("RUNS_DATABASE", "runs.sqlite")

# For one request. A run that meets one of the last three is "paused", and goes on in the next.
MAX_BODY_BYTES = 16_384
MAX_INT_BITS = 4096  # Python's json takes integers of up to 4,300 digits.
MAX_OUTPUTS = 1000
MAX_STEPS = 100_000_000
MAX_SECONDS = 1.0


async def sql(statement: str, *parameters: object) -> list[tuple]:
    """One statement, committed to disk before this returns."""

    def execute() -> list[tuple]:
        with closing(sqlite3.connect(DATABASE, timeout=30)) as database, database:
            return database.execute(statement, parameters).fetchall()

    return await to_thread.run_sync(execute)


async def advance(machine: Machine, inputs: list[int]) -> dict:
    """Run as far as one request may, and say what happened."""
    unread, outputs = iter(inputs), []
    status, error = "paused", None
    with anyio.move_on_after(MAX_SECONDS):
        resumption = machine.resume(max_steps=MAX_STEPS)
        result = await aio.run(resumption, unread, outputs=outputs, max_outputs=MAX_OUTPUTS)
        status, error = result.status, result.error and str(result.error)
    return {
        "status": status,
        "outputs": outputs,
        "unread": list(unread),
        "steps": machine.steps,
        "state": dict(machine.state),
        "error": error,
    }


async def start_run(request: Request) -> JSONResponse:
    try:
        program = await to_thread.run_sync(parse, await read_body(request), "program")
    except WhileSyntaxError as error:
        raise HTTPException(400, str(error)) from None
    machine = Machine(program, max_int_bits=MAX_INT_BITS)
    run = secrets.token_urlsafe(16)
    answer = {"id": run, "version": 1, **await advance(machine, [])}
    await sql("INSERT INTO runs VALUES (?, 1, ?, ?)", run, machine.snapshot(), json.dumps(answer))
    return JSONResponse(answer, 201)


async def continue_run(request: Request) -> JSONResponse:
    run = request.path_params["run"]
    wanted, inputs = read_inputs(await read_body(request))
    version, snapshot, _ = await load(run)
    if version == wanted:
        machine = await to_thread.run_sync(Machine.restore, snapshot)
        answer = {"id": run, "version": version + 1, **await advance(machine, inputs)}
        stored = await sql(
            "UPDATE runs SET version = version + 1, snapshot = ?, answer = ?"
            " WHERE id = ? AND version = ? RETURNING id",
            *(machine.snapshot(), json.dumps(answer), run, version),
        )
        if stored:
            return JSONResponse(answer)
    raise HTTPException(409, "the run is at another version: GET it to see where it stands")


async def show_run(request: Request) -> JSONResponse:
    """For a client whose answer was lost on the way, or that lost a race."""
    _, _, answer = await load(request.path_params["run"])
    return JSONResponse(json.loads(answer))


async def load(run: str) -> tuple[int, bytes, str]:
    rows = await sql("SELECT version, snapshot, answer FROM runs WHERE id = ?", run)
    if not rows:
        raise HTTPException(404, "there is no such run")
    return rows[0]


async def read_body(request: Request) -> bytes:
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise HTTPException(413, f"a request has at most {MAX_BODY_BYTES:,} bytes")
    return body


def read_inputs(body: bytes) -> tuple[int, list[int]]:
    try:
        fields = json.loads(body)
    except (ValueError, RecursionError):
        fields = None
    match fields:
        case {"version": int(version), "inputs": list(inputs)} if all(
            type(value) is int and value.bit_length() <= MAX_INT_BITS for value in inputs
        ):
            return version, inputs
    wanted = f"a list of integers of at most {MAX_INT_BITS:,} bits"
    raise HTTPException(400, f'expected JSON with a "version", and as "inputs" {wanted}')


async def explain(request: Request, error: HTTPException) -> JSONResponse:
    return JSONResponse({"error": error.detail}, error.status_code, error.headers)


@asynccontextmanager
async def lifespan(app: Starlette):
    await sql("CREATE TABLE IF NOT EXISTS runs (id TEXT PRIMARY KEY, version, snapshot, answer)")
    yield


app = Starlette(
    routes=[
        Route("/runs", start_run, methods=["POST"]),
        Route("/runs/{run}", continue_run, methods=["POST"]),
        Route("/runs/{run}", show_run, methods=["GET"]),
    ],
    exception_handlers={HTTPException: explain},
    lifespan=lifespan,
)
