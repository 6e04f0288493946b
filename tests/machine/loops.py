"""Random programs whose loops really go round, so that compiled code gets to run."""

from whilegen import parse

NAMES = ["a", "b", "x", "y"]
# Where words, half words and the native tier's caps end.
EDGES = [2**bits for bits in (31, 32, 33, 55, 56, 62, 63, 64)] + [3037000500]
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
        roll = random.random()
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
