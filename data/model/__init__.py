"""The frozen values that the other packages pass round. Nothing here reads a file."""
