"""Pages for people: templates and static files, shared by the report and the server."""
