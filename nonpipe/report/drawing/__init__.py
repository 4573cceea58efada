"""What the figures share: their look, and the brain behind a map."""
