"""A plan in the forms in which it is sent out."""

from typing import Literal

Format = Literal["ccsds", "xlsx", "ics"]
