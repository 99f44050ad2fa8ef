"""How likely an exceedance is, from random snapshots."""
