"""From the lowered form to guarded transitions, and the questions asked of those. Trusted."""
