"""What tables and figures share: intervals, drawing, and text that stays text."""
