"""The files of a result folder, and writing them safely."""
