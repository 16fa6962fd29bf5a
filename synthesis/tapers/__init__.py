"""One pure function for each method. Weights run from element 1 to the last, unsteered."""
