"""Map stratigraphic units from a few labelled lines."""
