"""A bank's contracts on one date, from its positions, accounts and loan tapes."""

from almanac.book.assembly import book_of
from almanac.book.book import Book

__all__ = ["Book", "book_of"]
