"""Shell finite elements for the buckling and collapse of cold-formed steel."""
