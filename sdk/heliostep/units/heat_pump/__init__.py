"""The heat pump, and its datasheet."""
