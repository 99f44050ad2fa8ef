"""The sentences and tables of an answer, made once for the terminal, the map and the report."""
