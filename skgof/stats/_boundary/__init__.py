"""The distance-to-boundary test of Berrendero, Cuevas and Vázquez-Grande."""
