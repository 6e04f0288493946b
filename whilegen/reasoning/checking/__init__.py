"""What has the last word: the checker of proofs, and the replay of counterexamples."""
