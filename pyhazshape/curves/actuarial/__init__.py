"""What an actuary asks of a fit: its life table, and how well it adheres to the deaths."""
