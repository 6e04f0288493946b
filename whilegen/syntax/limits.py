"""How large a program may be, whether it is parsed or built in Python."""

MAX_SOURCE_BYTES = 16 * 2**20

# No text within the size limit has more nodes; a tree that shares subtrees can.
MAX_NODES = 2 * MAX_SOURCE_BYTES

# For statements and for expressions, each. The deepest recursion, big_step's, takes two frames for
# a statement level and one for an expression level, and must fit CPython's default 1,000.
MAX_NESTING = 250

MAX_INT_BITS = 2**20
