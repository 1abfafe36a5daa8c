"""The synthetic designs behind the evidence pages. They are no part of the package."""
