"""Which assumptions matter: each is moved across its range, and the bank measured again."""
