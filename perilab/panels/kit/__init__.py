"""What panels are made of: controls, pictures, running, downloads and style."""
