"""One module for each picture, and the sheet that they are drawn on."""
