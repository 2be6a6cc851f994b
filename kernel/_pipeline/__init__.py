"""The `Draft`, and the stages that pass it on: survey, mend, classify, combine, finish."""
