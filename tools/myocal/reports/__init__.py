"""Results to look at: pictures, and single HTML files with no script and nothing to fetch."""
