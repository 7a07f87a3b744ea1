"""Tables as people save them, opened as named columns of text. Traffic and site lists both start here."""
