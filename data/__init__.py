"""What comes in, and the values that the other packages pass round."""
