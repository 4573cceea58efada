"""What the workflow needs around the science: a plan, stored records, and published results."""
