"""Who relieves whom, and when."""
