"""What a unit is: its declaration, its memory, its saved states, and how it is stepped."""
