"""Solar collectors and PVTs, and the absorber that they share."""
