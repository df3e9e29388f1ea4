"""Thumbnails, which need no open pair."""

from guisync.engine.viewing.thumbnails import Thumbnailer, has_thumbnail

__all__ = ["Thumbnailer", "has_thumbnail"]
