"""Read files of text as tables: delimited columns, Tecplot zones and OpenFOAM lists."""
