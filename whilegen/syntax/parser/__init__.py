"""From tokens to a tree."""

from .statements import parse, parse_expression

__all__ = ["parse", "parse_expression"]
