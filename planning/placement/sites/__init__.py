"""The other way of placing: stations over the users whom their sectors cannot carry."""
