"""What every package builds on: validated settings, their faults, and array types."""
