"""Options, tables and orbits in; a problem out. Nothing here changes a project."""
