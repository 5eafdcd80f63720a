"""The plain link: whole messages of any size, as DDS carries them."""
