"""Evidence beyond single scenarios: campaigns, exhaustive checks, incidents and requirements."""
