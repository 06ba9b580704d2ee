"""The long-running server: routes, jobs, and the rule library."""
