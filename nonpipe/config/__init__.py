"""The settings: what they are, and how they are read from files and the command line."""
