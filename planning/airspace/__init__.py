"""Where a drone may be, and the ways between such places."""
