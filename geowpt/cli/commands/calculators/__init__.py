"""Commands that need no map."""
