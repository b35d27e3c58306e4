"""The query language: a line becomes a tree, and the tree a set of serials."""
