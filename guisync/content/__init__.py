"""Pure work on bytes and streams: hashes, likeness, text decoding."""
