"""Vector instructions, packed bits and compilation. Nothing here knows about the game."""
