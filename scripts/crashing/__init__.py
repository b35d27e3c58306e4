"""What `scripts/crash` runs, and the tests in a few rounds."""
