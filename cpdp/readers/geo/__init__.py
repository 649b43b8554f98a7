"""GeoJSON, GeoParquet and the other formats of GeoPandas."""
