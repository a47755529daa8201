"""Reading weather: `cells` splits a file, `layouts` finds its columns, `hours` completes them."""
