"""From a sorted program to C, and from C to an FMU."""
