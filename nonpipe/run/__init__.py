"""What a workflow needs around the stages: its plan, its rules and the frame of a job."""
