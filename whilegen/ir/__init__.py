"""The lowered form: what the machine's tiers, their analyses and the provers all start from.

Lowering turns names into numbered slots, `repeat` and `for` into one kind of loop, and calls inside
expressions into instructions of their own. Blocks stay nested, since Python has no goto, and each
instruction also knows its successors, so an analysis can see the program as a graph.
"""
