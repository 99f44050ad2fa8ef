"""The wanted field of a station, and the loss over real ground."""
