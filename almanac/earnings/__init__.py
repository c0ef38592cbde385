"""What a book earns: net interest income (NII), net income and return on equity."""
