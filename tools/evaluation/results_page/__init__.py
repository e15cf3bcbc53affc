"""The tables of the results page, from a folder of takes."""
