"""One module for each file format, from bytes to arrays and back. None knows of runs."""
