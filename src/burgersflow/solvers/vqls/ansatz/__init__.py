"""Ansätze, each declared once as a Qiskit circuit."""
