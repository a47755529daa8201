"""Design aids: loss budgets, coatings, the best gaps and current matching."""
