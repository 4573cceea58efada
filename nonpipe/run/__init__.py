"""What the workflow needs around its rules: its plan, its lock, and the frame of a job."""
