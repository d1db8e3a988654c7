"""Out-of-core machinery that knows no DNA. Importing the package itself loads nothing heavy."""
