"""Methods for attribute (pass/fail or graded) studies."""
