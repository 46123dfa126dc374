"""Quality checks, and the step from hourly to daily values."""
