"""Which drone and battery fly each sortie."""
