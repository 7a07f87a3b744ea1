"""One channel, one energy model and one airspace. Everything above asks these."""
