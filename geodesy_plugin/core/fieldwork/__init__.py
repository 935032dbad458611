"""Checks of field data before the adjustment. It needs scipy."""
