"""The users who are left for drones, on their footprints, slot by slot."""
