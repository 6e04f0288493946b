"""The interpreters for the whole language. On the paper's part they agree with the paper's."""
