"""What the crew takes into the field: a sheet, and a map."""
