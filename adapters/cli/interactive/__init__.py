"""What `debug` and `repl` share."""
