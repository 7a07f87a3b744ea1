"""A result in words and pages: the report, the sheet for the crew, and what the terminal and Prefect say."""
