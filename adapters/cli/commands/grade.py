"""`whilegen grade`."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from queue import SimpleQueue

import click

from whilegen import InputError, MissingExtra, WhileWarning
from whilegen.syntax import MAX_SOURCE_BYTES, Extern, Output, Stmt, walk

from ...wording import count
from ..arguments.options import count_option, set_option
from ..arguments.programs import dialect_option, given_dialect, load_program, warn_of_unused
from ..arguments.values import count_value, parse_values, to_names, to_seconds, to_size
from ..files import FileError, read_file
from ..grading.judge import Exercise, Grade, Test, global_names, make_test
from ..grading.report import FORMATS, summary
from ..grading.runs import Limits
from ..grading.workers import Worker
from ..reporting.exits import Exit
from ..reporting.messages import note, report


@click.command("grade")
@click.argument("reference", type=click.Path(readable=False))
@click.argument(
    "submissions", nargs=-1, required=True, metavar="SUBMISSION...", type=click.Path(readable=False)
)
@click.option(
    "--input",
    "texts",
    metavar="VALUES",
    multiple=True,
    help='The input of one test, as in "1 2 3". May be repeated.',
)
@click.option(
    "--format", "form", type=click.Choice(list(FORMATS)), default="table", help="Default table."
)
@click.option(
    "--observe",
    default="none",
    metavar="none|all|x,y",
    callback=to_names,
    help="The variables in which final states must agree (default none).",
)
@set_option
@dialect_option
@count_option("--max-steps", 10**8, "The steps allowed for each test")
@click.option(
    "--timeout",
    default=10.0,
    metavar="SECONDS",
    callback=to_seconds,
    help="The time allowed for each test, and for the prover (default 10).",
)
@click.option(
    "--max-memory",
    default="64M",
    metavar="SIZE",
    callback=to_size,
    help="The memory allowed for each test (default 64M).",
)
@click.option(
    "--jobs",
    metavar="N",
    callback=lambda ctx, option, text: _cores() if text is None else count_value(text, 1),
    help="Grade N submissions at a time (default one for each core).",
)
def command(
    reference: str,
    submissions: tuple[str, ...],
    texts: tuple[str, ...],
    form: str,
    observe: list[str] | None,
    state: dict[str, int],
    max_steps: int,
    timeout: float,
    max_memory: int | None,
    jobs: int,
) -> None:
    """Grade many submissions against one reference.

    Each is run on the tests, and then put to the prover. It gets one row: proved, passes, differs,
    does not end or does not parse. A folder stands for all the .while files in it.

    \b
    Example:
      whilegen grade answer.while class/ --input 0 --input '3 1 2' --format csv
    """
    program = load_program(reference, given=state)
    warn_of_unused(state, program)
    _check_observed(program, observe)
    paths = [path for given in submissions for path in _paths_in(given)]
    limits = Limits(max_steps, timeout, max_memory)
    tests = _tests(program, state, texts, limits)
    exercise = Exercise(program, tests, state, observe, given_dialect(), limits, _can_prove(texts))
    grades: dict[int, Grade] = {}
    try:
        _grade_all(exercise, paths, min(jobs, len(paths)), grades)
    finally:  # After Ctrl-C too.
        rows = [(click.format_filename(paths[at]), grades[at]) for at in sorted(grades)]
        if rows:
            click.echo(FORMATS[form](rows).encode(errors="replace"), nl=False)
    if form == "table":
        note(summary(rows))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_observed(reference: Stmt, observe: list[str] | None) -> None:
    for name in set(observe or ()).difference(global_names(reference)):
        raise click.BadParameter(f"the reference has no {name!r}", param_hint="'--observe'")
    if observe == [] and not any(isinstance(node, Output | Extern) for node in walk(reference)):
        hint = "name the variables that hold its result, as in --observe x,y"
        report(WhileWarning("the reference has no output, so no result is compared", hint=hint))


def _paths_in(given: str) -> list[str]:
    if not os.path.isdir(given):
        return [given]
    folder, paths, others = click.format_filename(given), [], []
    # An archive from a Mac has a `._` file of attributes beside each real one.
    for path in Path(given).rglob("*"):
        if path.is_dir() or path.name.startswith("._"):
            continue
        if path.suffix.lower() == ".while":
            paths.append(str(path))
        elif not any(part.startswith(".") for part in path.relative_to(given).parts):
            others.append(str(path))
    if not paths:
        raise FileError(f"there is no .while file in '{folder}'")
    if others:  # Or a student who sent answer.while.txt would silently have no row.
        first = click.format_filename(min(others))
        problem = f"left out {count(len(others), 'file')} not named *.while, such as '{first}'"
        report(WhileWarning(problem, hint="to grade such a file, give its own name"))
    return sorted(paths)


def _tests(
    reference: Stmt, state: dict[str, int], texts: Sequence[str], limits: Limits
) -> list[Test]:
    """Where none is given, the empty input is one, if the reference ends on it."""
    if not texts:
        with suppress(InputError):
            return [make_test(reference, state, [], limits)]
    try:
        return [make_test(reference, state, parse_values(text), limits) for text in texts]
    except InputError as error:
        report(InputError(f"--input: {error.message}", error.span, error.hint))
        click.get_current_context().exit(Exit.USAGE)


def _can_prove(texts: Sequence[str]) -> bool:
    if find_spec("z3"):
        return True
    missing = MissingExtra.of("proving", "z3-solver", "prove")
    if not texts:
        raise missing
    report(WhileWarning("only the tests are run", hint=missing.message))
    return False


def _grade_all(exercise: Exercise, paths: list[str], jobs: int, grades: dict[int, Grade]) -> None:
    """Fills `grades` by the position of each path, as they come."""
    workers = [Worker(exercise) for _ in range(jobs)]
    idle: SimpleQueue[Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def grade(path: str) -> Grade:
        try:
            if os.path.exists(path) and not os.path.isfile(path):  # A pipe might never end.
                raise FileError("it is not a regular file")
            source = read_file(path, MAX_SOURCE_BYTES)
        except FileError as error:
            return Grade("does not parse", error.message)
        worker = idle.get()
        try:
            return worker.grade(source)
        finally:
            idle.put(worker)

    pool = ThreadPoolExecutor(jobs)
    try:
        with _progress_bar(len(paths)) as advance:
            positions = {pool.submit(grade, path): at for at, path in enumerate(paths)}
            for done in as_completed(positions):
                grades[positions[done]] = done.result()
                advance()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.dismiss()
        pool.shutdown()
        for worker in workers:
            worker.close()


@contextmanager
def _progress_bar(total: int) -> Iterator[Callable[[], None]]:
    """Only on a terminal, and wiped afterwards."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = ("grading", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=total)
        yield lambda: bar.advance(task)
