"""SINR estimators. They see feedback only."""
