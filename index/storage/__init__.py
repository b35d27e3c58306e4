"""LMDB: the master file, the retrieval file and the resident level."""
