"""Private: results in words, and as HTML pages that need no network."""
