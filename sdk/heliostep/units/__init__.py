"""The built-in units, one module each, and the physics that several of them share."""
