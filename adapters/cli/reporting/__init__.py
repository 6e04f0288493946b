"""What a command tells: messages, figures, JSON and its exit status."""
