"""The provers' problems: two public sets, where they are present, and three of our own."""

from __future__ import annotations

import json
import tomllib
from pathlib import Path
from typing import NamedTuple

from whilegen import parse
from whilegen.reasoning import Verdict, bisimilar, responsive

_HERE = Path(__file__).parent
_PUBLIC = _HERE.parents[2] / "shared" / "public"

SETS = {
    "termcomp": _PUBLIC / "responsive.jsonl",
    "llreve-eqbench": _PUBLIC / "bisimilar.jsonl",
    "interactive": _HERE / "interactive.toml",
    "rewrites": _HERE / "rewrites.toml",
    "loops": _HERE / "loops.toml",
}


class Problem(NamedTuple):
    """One program, to be found responsive or not, or two, whose final states are not observed."""

    name: str
    programs: tuple[str, ...]
    label: bool

    def solve(self, timeout: float) -> Verdict:
        programs = [parse(text) for text in self.programs]
        if len(programs) == 1:
            return responsive(*programs, timeout=timeout)
        return bisimilar(*programs, observe=(), timeout=timeout)


def load(path: Path) -> list[Problem]:
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".toml":
        rows = [{"name": name, **row} for name, row in tomllib.loads(text).items()]
    else:
        rows = [json.loads(line) for line in text.splitlines()]
    return [
        Problem(row["name"], (row["program"],), row["responsive"])
        if "program" in row
        else Problem(row["name"], (row["left"], row["right"]), row["bisimilar"])
        for row in rows
    ]
