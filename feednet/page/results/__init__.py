"""A comparison and its correction, as the Bench and the Files view both show them."""
