"""The provers' problems: three public sets, where they are present, and four of our own."""

from __future__ import annotations

import json
import tomllib
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from whilegen import parse
from whilegen.reasoning import Verdict, bisimilar, responsive, verify

_HERE = Path(__file__).parent
_PUBLIC = _HERE.parents[2] / "shared" / "public"

SETS = {
    "termcomp": _PUBLIC / "responsive.jsonl",
    "llreve-eqbench": _PUBLIC / "bisimilar.jsonl",
    "clause2inv": _PUBLIC / "assertions.jsonl",
    "interactive": _HERE / "interactive.toml",
    "rewrites": _HERE / "rewrites.toml",
    "loops": _HERE / "loops.toml",
    "claims": _HERE / "claims.toml",
}


# By the key that holds a problem's label. The final states of two programs are not observed.
_PROVERS = {"responsive": responsive, "bisimilar": partial(bisimilar, observe=()), "holds": verify}


class Problem(NamedTuple):
    name: str
    question: str
    programs: tuple[str, ...]
    label: bool

    def solve(self, timeout: float) -> Verdict:
        return _PROVERS[self.question](*map(parse, self.programs), timeout=timeout)


def load(path: Path) -> list[Problem]:
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".toml":
        rows = [{"name": name, **row} for name, row in tomllib.loads(text).items()]
    else:
        rows = [json.loads(line) for line in text.splitlines()]
    return list(map(_problem, rows))


def _problem(row: dict[str, Any]) -> Problem:
    (question,) = row.keys() & _PROVERS.keys()
    programs = (row["program"],) if "program" in row else (row["left"], row["right"])
    return Problem(row.get("name") or row["source"], question, programs, row[question])
