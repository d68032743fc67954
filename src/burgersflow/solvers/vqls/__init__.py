"""The variational quantum linear solver."""
