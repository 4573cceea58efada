"""What is known of each run beside its values: its timing, its motion and its history."""
