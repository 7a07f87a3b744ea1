"""Sorties and trucks in; a roster out."""
