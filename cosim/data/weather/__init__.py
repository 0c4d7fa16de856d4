"""Weather: its quantities, each file's timing, the sun, and the files joined for a run."""
