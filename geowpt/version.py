"""The versions of the package and of the files that it writes."""

__version__ = "0.2.1"

FORMAT_VERSION = 1  # of study files and result folders
