"""Programs that mostly read and write, their hand-written twins, and data to feed them."""

from __future__ import annotations

import re
import textwrap
import tomllib
from pathlib import Path
from random import Random
from typing import NamedTuple

# How each kind of number is drawn. They have up to 6, 4 and 13 digits.
_RANGES = {"prices": (1, 10**6), "readings": (-5000, 5000), "stamps": (10**12, 2 * 10**12)}
_BLOCK_BYTES = 1_500_000  # Data repeats after so much, which no branch predictor can learn.
_C_STREAMS = {
    "lines": ('(scanf("%ld", &x) == 1)', 'printf("%ld\\n", x)'),
    "bytes": ("((x = getchar_unlocked()) >= 0)", "putchar_unlocked(x)"),
}


class Filter(NamedTuple):
    name: str
    about: str
    data: str
    text: str
    c_body: str
    python_body: str

    @property
    def io(self) -> str:
        return "bytes" if self.data == "text" else "lines"

    def c_program(self) -> str:
        read, write = _C_STREAMS[self.io]
        macros = f"#define NEXT(x) {read}\n#define PUT(x) {write}"
        return f"#include <stdio.h>\n{macros}\nint main(void) {{\n{self.c_body}\n}}\n"

    def python_function(self, body: str | None = None) -> str:
        return "def run(inputs, output):\n" + textwrap.indent(body or self.python_body, "    ")

    def python_script(self) -> str:
        """With `write`, which is twice as fast as `print`."""
        body = re.sub(r"output\((.*)\)", r'output(f"{\1}\\n")', self.python_body)
        call = "run(map(int, sys.stdin), sys.stdout.write)"
        return f"import sys\n{self.python_function(body)}\n{call}"

    def block(self) -> bytes:
        """Whole lines of input."""
        random = Random(self.data)
        line = _prose if self.data == "text" else lambda it: str(it.randrange(*_RANGES[self.data]))
        text = bytearray()
        while len(text) < _BLOCK_BYTES:
            text += f"{line(random)}\n".encode()
        return bytes(text)


def _prose(random: Random) -> str:
    letters = "etaoinshrdlucmfwypvbgk" * 8 + "ETAOIN0123,.<&"
    lengths = [random.randint(1, 9) for _ in range(random.randint(0, 18))]
    return " ".join("".join(random.choices(letters, k=length)) for length in lengths)


def load_filters() -> dict[str, Filter]:
    tables = tomllib.loads(Path(__file__).with_name("filters.toml").read_text(encoding="utf-8"))
    return {
        name: Filter(name, it["about"], it["data"], it["while"], it["c"], it.get("python", ""))
        for name, it in tables.items()
    }
