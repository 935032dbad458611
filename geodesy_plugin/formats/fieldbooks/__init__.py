"""Raw files of total stations."""

from .book import FieldBook, Options
from .reading import FORMATS, parse_field_book, read_field_book

__all__ = ["FORMATS", "FieldBook", "Options", "parse_field_book", "read_field_book"]
