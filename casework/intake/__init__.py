"""Takes in a bank's records: files, the upload page, the phone form and the API, through one service."""
