"""The workspace: its settings, its warehouse and its published runs."""
