"""Writes a tree in a random mix of spellings, from tables of its own, to check the parser's."""

import json

from whilegen.syntax import (
    Assign,
    Binary,
    Bool,
    Choice,
    If,
    Input,
    Neg,
    Not,
    Num,
    Output,
    Repeat,
    Skip,
    Var,
    While,
    statements,
)

SYNONYMS = {
    ":=": "= ≔",
    "==": "=",
    "!=": "<> ≠",
    "<=": "≤",
    ">=": "≥",
    "and": "&& & ∧",
    "or": "|| | !! ∨",
    "not": "! ~ ¬",
    "-": "−",
    "*": "× ·",
    "/": "div",
    "%": "mod",
    "true": "tt True",
    "false": "ff False",
    "input": "read",
    "output": "write print",
    "od": "done end",
    "fi": "end",
}
LEVELS = ["or", "and", "not", "== != < <= > >=", "+ -", "* / %", "negation", "atom"]
LEVEL = {op: level for level, ops in enumerate(LEVELS) for op in ops.split()}
INLINE_COMMENTS = ["/* note {} */", "(* note {} *)", "(* note {} (* inner *) *)"]
LINE_COMMENTS = ["// note {}", "# note {}", "-- note {}", "/* note {}\n more */"]


class Speller:
    """`comments` counts the comments written, each of which holds `note` and its number."""

    def __init__(self, random):
        self.random = random
        self.closes = random.random() < 0.5
        self.comments = 0

    def program(self, tree):
        pieces = [self.piece(token) + self.gap() for token in self.sequence(tree)]
        return self.gap() + "".join(pieces)

    def maybe(self, chance=0.5):
        return self.random.random() < chance

    def pick(self, *options):
        return self.random.choice(options)

    def comment(self, forms):
        self.comments += 1
        return self.pick(*forms).format(self.comments)

    def gap(self):
        if self.maybe(0.05):
            return f" {self.comment(INLINE_COMMENTS)} "
        return self.pick(" ", " ", " ", "  ", "\t", "\xa0")

    def piece(self, token):
        if token == "\n":
            return (self.comment(LINE_COMMENTS) if self.maybe(0.3) else "") + self.pick(
                "\n", "\n\n"
            )
        return token

    def word(self, canonical):
        spelling = self.pick(canonical, *SYNONYMS.get(canonical, "").split())
        return spelling.upper() if self.maybe(0.2) else spelling

    def sequence(self, tree):
        tokens = []
        for part in statements(tree):
            if tokens:
                unparted = [[]] * (tokens[-1] == "}")
                tokens += self.pick([";"], ["\n"], [";", "\n"], [";", ";"], *unparted)
            tokens += self.statement(part)
        return tokens + self.pick([], [], [";"], ["\n"])

    def block(self, tree):
        opener, closer = self.pick("{}", "{}", "()", (self.word("begin"), self.word("end")))
        inside = [] if tree == Skip() and self.maybe() else self.sequence(tree)
        return [opener, *self.pick([], ["\n"]), *inside, closer]

    def single(self, tree):
        simple = isinstance(tree, Assign | Input | Output | Skip)
        return self.statement(tree) if simple and self.maybe() else self.block(tree)

    def body(self, tree):
        return self.sequence(tree) if self.closes else self.single(tree)

    def closer(self, word):
        return [self.word(word)] if self.closes else []

    def test(self, tree, word):
        if self.maybe(0.3):
            return ["(", *self.expression(tree), ")"]
        return [*self.expression(tree), *self.pick([], ["\n"]), self.word(word)]

    def statement(self, tree):
        word = self.word
        match tree:
            case Skip():
                return [word("skip")]
            case Assign(name, Binary("+" | "-" | "*" as op, Var(old), change)) if (
                old == name and self.maybe()
            ):
                return [name, f"{op}=", *self.expression(change)]
            case Assign(name, value):
                return [name, word(":="), *self.expression(value)]
            case Input(name):
                return self.pick(
                    [word("input"), name],
                    [word("input"), "(", name, ")"],
                    [name, word(":="), word("input"), *self.pick([], ["(", ")"])],
                )
            case Output(str(text)):
                return [
                    word("output"),
                    *self.pick([self.string(text)], ["(", self.string(text), ")"]),
                ]
            case Output(value):
                return [word("output"), *self.expression(value)]
            case While(test, body):
                return [word("while"), *self.test(test, "do"), *self.body(body), *self.closer("od")]
            case Repeat(body, test):
                return [word("repeat"), *self.sequence(body), word("until"), *self.expression(test)]
            case If():
                return [word("if"), *self.branches(tree), *self.closer("fi")]
            case Choice(left, right):
                return [*self.single(left), "|||", *self.single(right)]

    def branches(self, tree):
        tokens = [*self.test(tree.test, "then"), *self.body(tree.then)]
        if tree.otherwise == Skip() and self.maybe():
            return tokens
        tokens += self.pick([], [";"], ["\n"])
        if isinstance(tree.otherwise, If) and self.maybe():
            return [*tokens, self.word("elif"), *self.branches(tree.otherwise)]
        return [*tokens, self.word("else"), *self.body(tree.otherwise)]

    def string(self, text):
        body = "".join(
            json.dumps(char)[1:-1] if " " <= char <= "~" else f"\\U{ord(char):08x}" for char in text
        )
        return self.pick('"{}"', "“{}”").format(body)

    def expression(self, tree, loosest=0):
        match tree:
            case Var(name):
                level, tokens = LEVEL["atom"], [name]
            case Bool(value):
                level, tokens = LEVEL["atom"], [self.word(str(value).lower())]
            case Num(value):
                digits = self.pick("", "", "00") + str(abs(value))
                level, tokens = LEVEL["negation"], [self.word("-") * (value < 0) + digits]
            case Neg(operand):
                level = LEVEL["negation"]
                tokens = [self.word("-"), *self.expression(operand, level + 1)]
            case Not(operand):
                level = LEVEL["not"]
                tokens = [self.word("not"), *self.expression(operand, level)]
            case Binary(op, left, right):
                level = LEVEL[op]
                tokens = self.expression(left, level + (level == LEVEL["=="]))
                tokens += [self.word(op), *self.pick([], [], [], ["\n"])]
                tokens += self.expression(right, level + 1)
        return ["(", *tokens, ")"] if level < loosest or self.maybe(0.15) else tokens
