"""The chain up to the estimates: which jobs each stage has, and what they compute."""
