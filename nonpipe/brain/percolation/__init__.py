"""What `modules.py` builds on, and what is done with its modules afterwards."""
