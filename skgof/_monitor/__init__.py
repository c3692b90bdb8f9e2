"""The monitoring engine. It needs neither scikit-learn nor `scipy.stats`.

`fitting` makes a `baseline` of a reference. A batch is counted against that, whole or by `windows`.
`checks` turn counts into bounds, `reporting` turns those into a report, and `saving` keeps the
baseline in a file. `engine` ties these together for the estimator and for the command.
"""
