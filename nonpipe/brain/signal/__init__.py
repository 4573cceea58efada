"""From a run's time series to its responses: drift, the predicted response and conditions."""
