"""Functions that turn tables into Matplotlib figures. They know nothing of studies or solvers."""
