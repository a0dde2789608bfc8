"""Finding the paths between base stations and UEs."""
