"""Finding an active array's states from readings, and closing the loop on its beams."""
