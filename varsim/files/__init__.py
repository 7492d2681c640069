"""Files as people save them: text in any usual encoding, tables, numbers. And safe writing."""

from varsim.files.text import read_text, write_atomically

__all__ = ["read_text", "write_atomically"]
