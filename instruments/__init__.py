"""All that touches a bench or a measured file."""
