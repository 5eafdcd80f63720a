"""What every package needs: errors, units, geodesy, arrays and compiled kernels."""
