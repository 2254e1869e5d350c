"""Plain text: tables for the terminal, and the escaping of what users wrote."""
