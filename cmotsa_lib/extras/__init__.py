"""What the paper does not have, a folder a subject. The core works without any of it."""
