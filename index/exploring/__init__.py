"""Looking around the bank: its vocabulary, what a set is about, and sets in order."""
