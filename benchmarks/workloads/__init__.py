"""The programs that are measured.

Each reads its size first and does about the same work for each unit of it, so that slow and fast
engines can be given different sizes. Its opening comments say what it is like:

    // character: what it stresses
    // values: unbounded    some values need more than 128 bits; plain ones stay exact in a double
    // big: x, y            the variables that a loop written for gmpy2 keeps as its integers
    // signs: mixed         some dividends are negative, so flooring division will not do
    // kind: arrays         or recursion; such workloads are judged apart from the plain ones
    // kind: wide           values need up to 128 bits, and C takes each product in `__int128`
    // types: uint64_t x, y; __int128 z     for C, where `int64_t` will not do
    // cells: 4000          every index is below this, and not negative
"""

from __future__ import annotations

import re
from pathlib import Path

from whilegen import parse
from whilegen.syntax import Input, walk


class Workload:
    def __init__(self, path: Path) -> None:
        self.name = path.stem
        self.text = path.read_text(encoding="utf-8")
        self.program = parse(self.text, path.name)
        traits = dict(re.findall(r"^// (\w+): (.+)$", self.text, re.MULTILINE))
        self.character = traits["character"]
        self.fits_64_bits = traits.get("values") != "unbounded" and traits.get("kind") != "wide"
        self.signed = traits.get("signs") == "mixed"
        self.kind = traits.get("kind", "plain")
        declarations = re.findall(r"(\w.*?(?:_t|128)) ([^;]+)", traits.get("types", ""))
        self.types = {name: kind for kind, names in declarations for name in names.split(", ")}
        self.cells = int(traits.get("cells", 0))
        self.big = re.findall(r"\w+", traits.get("big", ""))
        self.interactive = sum(isinstance(node, Input) for node in walk(self.program)) > 1


def load_workloads() -> dict[str, Workload]:
    """Those that fit in 64 bits first."""
    found = map(Workload, sorted(Path(__file__).parent.glob("*.while")))
    ordered = sorted(found, key=lambda load: (not load.fits_64_bits, load.interactive))
    return {workload.name: workload for workload in ordered}
