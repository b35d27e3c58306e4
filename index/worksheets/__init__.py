"""The worksheet, "Formule A", as a view of a MARC 21 record that can be read and corrected."""
