"""SEG-Y files: their headers, geometry and samples."""
