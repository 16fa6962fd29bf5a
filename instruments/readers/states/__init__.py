"""An active array's states, as a table or as a folder of two-port files."""
