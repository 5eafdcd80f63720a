"""What vehicles say to each other, and the plain and acoustic links that carry it."""
