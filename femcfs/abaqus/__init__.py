"""Reading and writing ABAQUS input decks."""

from femcfs.abaqus.reader import Deck, load_deck, read_deck
from femcfs.abaqus.table import write_table
from femcfs.abaqus.writer import write_deck

__all__ = ["Deck", "load_deck", "read_deck", "write_deck", "write_table"]
