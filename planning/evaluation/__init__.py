"""What the forecast's error costs."""
