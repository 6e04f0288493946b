"""The compiler's own process, and the executable memory for what it makes.

LLVM cannot be cancelled, needs a deep stack and takes locks, and CPython's `compile` holds the GIL.
So neither runs in the host on anything large. A helper process does, and sends back plain bytes.
The host starts no thread, and waits for the helper only where it chooses to.
"""
