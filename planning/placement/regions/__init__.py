"""The paper's way of placing: a count of stations for each region, on even layouts."""
