"""Loading files into the bank."""
