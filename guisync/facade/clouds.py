"""The remotes in rclone's config, adding one, and changing its password."""

from guisync.replicas.cloud.accounts import NewRemote, change_password, providers, remote_names

__all__ = ["NewRemote", "change_password", "providers", "remote_names"]
