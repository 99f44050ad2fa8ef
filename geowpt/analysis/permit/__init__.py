"""One application for a site: its checks, the finding, and what would cure it."""
