"""Runs that write their file as they go, and survive any interruption."""
