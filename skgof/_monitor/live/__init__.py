"""The monitor with a baseline that moves on: the recent past.

A window's rows become a `tally` that adds, and that becomes a `digest` of fixed size. Each check
takes readings from it through its `gauges`. The `outlook` forecasts every reading from the `memory`
of earlier windows, and sets its allowance by how far such forecasts have missed. The `verdict`
turns alarms into incidents, and is kept as a `record`.

A record depends only on its digest and on the records before it. So a window can be replaced, and
those after it judged again, with the result that they would have had.
"""
