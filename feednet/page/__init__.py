"""The page in the browser. It calls the library and shows the results, and holds no physics."""
