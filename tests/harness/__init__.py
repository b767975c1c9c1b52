"""Real servers on the loopback address, and clients for them."""
