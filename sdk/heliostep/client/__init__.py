"""Units that run on a Heliostep server."""
