"""Models of the dielectric function ε = ε₁ + iε₂, where ε₂ > 0 absorbs and n + ik = √ε."""
