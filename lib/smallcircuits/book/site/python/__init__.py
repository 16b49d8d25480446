"""Python in the reader's browser: what runs there, and how it is fetched and packed."""
