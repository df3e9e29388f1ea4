"""Pure decisions: from two scans and two indexes to a plan. No disks, no clocks."""
