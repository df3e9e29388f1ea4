"""A replica on another machine, by way of `ssh` and `guisync serve`."""
