"""All that differs between Linux, macOS and Windows. Only Linux has been tried."""
