"""The ways to take steps: the C engine, and NumPy as its reference."""
