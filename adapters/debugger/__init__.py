"""What `whilegen debug` and `whilegen repl` are made of. None of it is public."""
