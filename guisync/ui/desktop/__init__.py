"""Living on the desktop: the tray, being the only instance, and drives that are plugged in."""
