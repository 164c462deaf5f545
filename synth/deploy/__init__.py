"""Understanding a controller and shipping it: tables, pictures, simulation and code."""
