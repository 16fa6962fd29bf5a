"""The feed as copper: layout, design rules, exports and the full-wave check."""
