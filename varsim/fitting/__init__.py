"""Fitting, backtesting and calibrating on a user's series. All of it returns data."""
