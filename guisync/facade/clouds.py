"""The remotes in rclone's config, and adding one."""

from guisync.replicas.cloud.accounts import NewRemote, providers, remote_names

__all__ = ["NewRemote", "providers", "remote_names"]
