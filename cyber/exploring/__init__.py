"""The commands that show a searcher the vocabulary, the sets so far, and what a set is about."""
