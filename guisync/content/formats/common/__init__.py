"""What several formats share: lining up, merging tables and prose, and archives of XML."""
