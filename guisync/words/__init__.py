"""All that is said to people: translation, errors, problems, and names and sizes as text."""
