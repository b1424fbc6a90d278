"""Plans many projects that share people, machines and money."""
