"""One reader a file format, each giving the cells as the file has them."""
