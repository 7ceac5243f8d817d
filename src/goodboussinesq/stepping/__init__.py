"""Marching the members of a batch along a timeline, on threads or an executor."""
