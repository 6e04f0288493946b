"""What holds of a region's values, so that native code can leave out checks."""
