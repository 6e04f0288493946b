"""What a run is made of, and the stepper that can take any step of it. No compiler is in here."""
