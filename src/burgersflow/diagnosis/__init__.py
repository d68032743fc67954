"""How far a problem's answer is from the solution of its PDE, and why."""
