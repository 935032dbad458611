"""The menu, the docks and their map tools."""
