"""From a finding to the rows behind it.

A report is made from counts, and knows no rows. So each finding carries a *trace*, which says how
to recognise them, and `finder` applies it when the batch is shown again.
"""
