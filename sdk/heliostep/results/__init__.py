"""What a run gives, as plain data that knows no chart."""
