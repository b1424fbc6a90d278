"""Private: a project's side of the method, which answers prices and quotas with proposals."""
