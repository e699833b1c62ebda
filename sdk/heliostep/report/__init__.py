"""Reports of runs and sweeps, each one HTML file that works offline."""
