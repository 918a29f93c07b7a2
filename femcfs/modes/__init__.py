"""Naming shell modes as local, distortional or global."""

from femcfs.modes.member import identify, modal_shares

__all__ = ["identify", "modal_shares"]
