"""What a member believes of the others, and how likely it is to hear them."""
