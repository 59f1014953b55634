"""What a run writes besides its bag: tables, the summary and the report."""
