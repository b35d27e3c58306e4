"""The session: lines in, lines out. It touches no socket."""
