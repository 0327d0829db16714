"""The formulas behind the colourings: parameters, bounds, and checks against those bounds."""
