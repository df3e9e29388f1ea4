"""A replica on any of rclone's remotes."""
