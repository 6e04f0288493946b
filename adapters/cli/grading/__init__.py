"""What `grade` is made of: `runs` of the tests, a `judge`, its `workers` and the `report`."""
