"""A user's own values, with no workspace and no neighbours behind them."""
