"""From the subjects' variables and the settings to the designs that are tested."""
