"""The optics page: coatings, dielectric models and gratings."""
