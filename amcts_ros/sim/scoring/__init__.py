"""The world's own record of what each vehicle did."""
