"""The verdict on a measured feed with several inputs, and its causes."""
