"""What every package builds on: validated settings, their error messages, and array types."""
