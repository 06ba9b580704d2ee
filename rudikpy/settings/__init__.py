"""Every setting: its declaration, and the files and variables it can come from."""
