"""Terms over integers and arrays, and the solver that decides formulas. Trusted."""
