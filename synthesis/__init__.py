"""Arrays as mathematics: tapers, patterns and their figures."""
