"""`whilegen serve` under load, beside hand-written echo servers. Linux only."""
