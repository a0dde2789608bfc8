"""Names and defaults that the commands need before their slow imports."""

ESTIMATORS = ("bayes", "paper")
DEFAULT_DELAY = 1
DEFAULT_CBS = 100
TRACES_FILE = "traces.nc"  # the truth for a feedback.nc beside it
