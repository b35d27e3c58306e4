"""`scripts/reference`."""

from scripts.interface.page import PATH, page

PATH.write_text(page())
