"""What solver strategies are made of. All of it reads the network alone, and knows no rule."""
