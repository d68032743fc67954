"""What the user types: the `Problem`, its equation and initial condition, and the ODE they give."""
