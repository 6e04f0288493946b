"""What the commands that show a run share: its answers, and a dialogue with the user."""
