"""Where each row lies: positions in any notation and CRS, checked and brought to WGS 84."""
