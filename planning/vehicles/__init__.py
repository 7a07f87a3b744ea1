"""The types of drone, with every joule and second of their flight."""
