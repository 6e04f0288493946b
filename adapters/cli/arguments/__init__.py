"""What a command is given: programs, options and their values."""
