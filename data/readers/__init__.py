"""A folder for each kind of input. Each makes values of `data.model`."""
