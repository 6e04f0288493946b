"""Random programs whose loops really go round, so that compiled code gets to run."""

import warnings

from whilegen import parse

NAMES = ["a", "b", "x", "y"]
# Where words, half words and the native tier's caps end.
EDGES = [2**bits for bits in (31, 32, 33, 55, 56, 62, 63, 64)] + [3037000500]
WIDE_EDGES = [2**bits for bits in (32, 56, 62, 63, 64, 64, 65, 120, 127, 128, 130, 131)]
COMPARISONS = ["==", "!=", "<", "<=", ">", ">="]


class Loops:
    def __init__(self, random, edges=EDGES):
        self.random = random
        self.edges = edges
        self.wildness = random.choice([0, 0.05, 0.3])
        self.interactive = random.random() < 0.4

    def value(self):
        random = self.random
        if random.random() < self.wildness:
            return random.choice([1, -1]) * random.choice(self.edges) + random.randint(-40, 40)
        return random.choice([random.randint(-9, 9), random.randint(1, 9), random.randint(1, 5000)])

    def state(self):
        return {name: self.value() for name in NAMES}

    def atom(self):
        return self.random.choice([*NAMES, *NAMES, "i0", "i1", *[f"({self.value()})"] * 4])

    def number(self, depth=2):
        random = self.random
        if depth == 0 or random.random() < 0.2:
            return self.atom()
        left, right = self.number(depth - 1), self.number(depth - 1)
        constant = self.value() or 2
        return random.choice(
            [f"({left} {op} {right})" for op in "++--*"]
            + [f"({left} {op} ({constant}))" for op in "*/%%"]
            + [f"({left} {random.choice('/%')} {right})", f"(-{left})", f"({self.test(0)})"]
        )

    def test(self, depth=1):
        random = self.random
        a, b = random.choices(NAMES, k=2)
        simple = [
            f"{self.number(depth)} {random.choice(COMPARISONS)} {self.number(depth)}",
            f"{a} {random.choice(COMPARISONS)} {self.atom()}",
            f"{a} % {random.randint(2, 4)} {random.choice(['==', '!='])} {random.randint(0, 1)}",
            f"{a} * {a} {random.choice(COMPARISONS)} {b}",
            f"{a} * {a} + {self.atom()} + {b} {random.choice(COMPARISONS)} {self.atom()}",
            a,
        ]
        if depth and random.random() < 0.3:
            op, negate = random.choice(["and", "or"]), random.choice(["", "not "])
            return f"{negate}({self.test(depth - 1)} {op} {self.test(depth - 1)})"
        return random.choice(simple)

    def block(self, depth):
        return (
            "{ " + "; ".join(self.statement(depth) for _ in range(self.random.randint(0, 3))) + " }"
        )

    def statement(self, depth):
        random = self.random
        a, b = random.choices(NAMES, k=2)
        roll, divisor = random.random(), random.choice([*NAMES, f"({self.value() or 3})"])
        if depth and roll < 0.25:
            return f"if {self.test()} then {self.block(depth - 1)} else {self.block(depth - 1)}"
        if depth and roll < 0.45:
            return self.loop(depth - 1, random.randint(0, 6))
        if self.interactive and depth and roll < 0.7:
            choice = f"{self.block(depth - 1)} ||| {self.block(depth - 1)}"
            return random.choice([f"input {a}", f"output {self.number()}", 'output "s"', choice])
        return random.choice(
            [
                f"{a} := {self.number()}",
                f"{a} := {self.number()} % ({self.value() or 7})",
                f"{a} := {a} {random.choice('+-')} {self.atom()}",
                f"{a} := {a} * {random.randint(-3, 3)} + 1",
                f"if {a} {random.choice(COMPARISONS)} {b} then {a} := {a} - {b}",
                f"{a} := {self.atom()}",
                f"{a} := {b} - {b} / {divisor} * {divisor}",
                f"q := {a} / {divisor}; {self.statement(0)}; {b} := {a} - {divisor} * q"
                if roll > 0.9
                else f"if {self.test(0)} then {a} := {a} * {b} else {b} := {b} + {a}",
            ]
        )

    def loop(self, depth, rounds):
        i, body = f"i{depth}", self.block(depth)
        starts_with_a_loop = self.loop(depth - 1, 2) if depth else body
        return self.random.choice(
            [
                f"{i} := 0; while {i} < {rounds} do {{ {body}; {i} := {i} + 1 }}",
                f"{i} := {rounds}; while {i} > 0 and {self.test()} do {{ {i} := {i} - 1; {body} }}",
                f"{i} := 0; repeat {{ {body}; {i} := {i} + 1 }} until {i} >= {rounds}",
                f"{i} := 0; repeat {{ {starts_with_a_loop} }} until {i} == 0",
            ]
        )

    def program(self):
        body = "; ".join(self.statement(3) for _ in range(self.random.randint(1, 4)))
        return parse(f"while n < 600 do {{ {body}; n := n + 1 }}")


class LargerLoops(Loops):
    """The same, with arrays, calls, jumps and checks."""

    def __init__(self, random, edges=EDGES):
        super().__init__(random, edges)
        self.callees = ["f", "g"][: random.randint(0, 2)]
        self.in_loop = self.in_procedure = False

    def index(self):
        near = self.random.choice(
            ["i0", "i1", "n", "n % 9", "-n", "3 - i0", f"{super().atom()} % 20"]
        )
        return self.random.choice([near] * 8 + ["n * 1009", super().atom()])

    def atom(self):
        random, roll = self.random, self.random.random()
        if roll < 0.2:
            return f"{random.choice('st')}[{self.index()}]"
        if roll < 0.28 and self.callees:
            return f"{random.choice(self.callees)}({super().atom()} % 4, {super().atom()})"
        if roll < 0.33:
            two = f"{random.choice(['min', 'max'])}({super().atom()}, {super().atom()})"
            return random.choice([two, f"abs({super().atom()})"])
        return super().atom()

    def statement(self, depth):
        random, roll = self.random, self.random.random()
        if roll < 0.2:
            return f"{random.choice('st')}[{self.index()}] := {self.number()}"
        if roll < 0.3:
            jumps = ["break", "continue"] * 4 * self.in_loop + [f"assert {super().atom()} != 77"]
            jumps += [f"return {self.atom()}"] * 4 * self.in_procedure + ["if n == 40 then halt"]
            return f"if {self.test(0)} then {{ {random.choice(jumps)} }}"
        if roll < 0.35 and self.callees:
            return f"{random.choice(self.callees)}({random.randint(0, 3)}, {self.atom()})"
        if roll < 0.4 and self.interactive:
            return random.choice([f"input s[{self.index()}]", f"output {self.atom()}"])
        return super().statement(depth)

    def loop(self, depth, rounds):
        outer, self.in_loop = self.in_loop, True
        i, body = f"i{depth}", self.block(depth)
        text = self.random.choice(
            [
                f"for {i} := 0 upto {rounds} do {body}",
                f"for {i} := {rounds} downto {self.atom()} % 2 by 2 do {body}",
                f"{i} := 0; while {i} < {rounds} and {self.test()} do {{ {i} := {i} + 1; {body} }}",
                f"{i} := 0; repeat {{ {i} += 1; {body} }} until {i} >= {rounds} or {self.atom()}",
            ]
        )
        self.in_loop = outer
        return text

    def procedure(self, name, callees):
        self.callees, self.in_procedure = callees, True
        again = self.random.choice(
            ["0", f"{name}(k - 1, b)", f"{name}(k - 1, a) - {name}(k - 2, b)"]
        )
        body = f"{self.block(2)}; if k > 0 then return {self.atom()} + {again}; {self.block(1)}"
        self.in_procedure = False
        return f"proc {name}(k, a) {{ var y; {body} }}"

    def program(self):
        names = self.callees
        procedures = [self.procedure(name, names[at + 1 :]) for at, name in enumerate(names)]
        self.callees, self.in_loop = names, True
        body = "; ".join(self.statement(3) for _ in range(self.random.randint(1, 4)))
        with warnings.catch_warnings(action="ignore"):
            return parse(f"{' '.join(procedures)} for n := 0 upto 600 do {{ {body} }}")
