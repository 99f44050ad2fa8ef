"""What the chargers emit: spectral lines, receiver channels, and their sum over space."""
