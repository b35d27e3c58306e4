"""Folding text and cutting it into descriptors."""
