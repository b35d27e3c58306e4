"""The journal: every accepted change, kept outside `data.mdb` so that it outlives it."""
