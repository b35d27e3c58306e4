"""The record, dossier numbers, and the views of a record that the rest relies on."""
