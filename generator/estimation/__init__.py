"""From columns to results: groups, designs and their summaries."""
