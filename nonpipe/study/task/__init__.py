"""A task's events, and the trials that they give."""
