"""From Modelica text to a sorted program: runs in a process of its own, see `worker`."""
