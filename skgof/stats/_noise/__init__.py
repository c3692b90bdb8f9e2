"""Two samples under known noise: do the signals underneath share a law?"""
