"""Traffic in, forecasts out, in the traffic's own unit."""
