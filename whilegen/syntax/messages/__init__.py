"""What is said about a text: errors, hints, and how both are shown."""
