"""Where a region's stations stand, and how many users they can serve."""
