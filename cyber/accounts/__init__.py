"""Users: who they are, their passwords and keys, and the gate that checks them."""
