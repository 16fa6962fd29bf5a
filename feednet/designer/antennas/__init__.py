"""An antenna: patches and their feed on one board, with one connector."""
