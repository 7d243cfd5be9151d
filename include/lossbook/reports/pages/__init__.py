"""One module for each page. A name that starts with an underscore holds what several pages share."""
