"""A cell outdoors: the weather, the light on a tilted plane, and a year's yield."""
