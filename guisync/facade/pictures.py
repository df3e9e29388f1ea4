"""Glimpses of files, which need no open pair."""

from guisync.engine.viewing.thumbnails import Thumbnailer, first_lines, has_thumbnail

__all__ = ["Thumbnailer", "first_lines", "has_thumbnail"]
