"""From cells to periods: their times, and the demand, wind and sun in each."""
