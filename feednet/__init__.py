"""From a beam requirement to a built, measured and corrected array feed."""
