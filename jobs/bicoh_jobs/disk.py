"""Room on a local disk. The rule is the core's, whose readers follow it when they unpack."""

from bicoh.backend import check_room, has_room, kept_free

__all__ = ["check_room", "has_room", "kept_free"]
