"""A user's own series: reading, fitting, backtesting and calibrating a study to them."""
