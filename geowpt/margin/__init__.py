"""One service in one case: wanted field, allowed level, interference and margin."""
