"""What a user can do, as plain blocking functions. Routes and commands each call one of them."""
