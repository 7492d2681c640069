"""Two forecasts that need no model."""


def sample_mean(data, lags):
    """Of the rows that the other methods explain."""
    return {"forecast": data[lags:].mean(axis=0)}


def random_walk(data, lags):
    return {"forecast": data[-1]}
