"""What a book's cash flows are worth, and how that answers to rates: EVE and duration."""
