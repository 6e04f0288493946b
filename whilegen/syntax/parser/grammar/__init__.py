"""The first pass: from tokens to a tree, by the rules of docs/language.md and docs/spellings.md.

`statements` drives it, and has a reader of `expressions`, `simple` statements, `declarations`
and `headings`. They share one `cursor`, and `definitions` collects the procedures.
"""
