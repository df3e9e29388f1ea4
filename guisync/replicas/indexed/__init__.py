"""What local and cloud replicas share: an index, a journal and old versions over a `Storage`."""
