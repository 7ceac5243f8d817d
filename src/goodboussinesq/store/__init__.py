"""The layout of an output file, and its versions. It takes a header and arrays."""
