"""What can be said of a run before it starts: its limits, its time and its memory."""
