"""What `uavplan serve` does, as plain functions: watch, retrain, plan and score."""
