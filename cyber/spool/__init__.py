"""The fast printers."""
