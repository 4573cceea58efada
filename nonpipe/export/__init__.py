"""What users keep: the maps and tables, with their names and sidecars."""
