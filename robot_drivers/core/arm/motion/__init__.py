"""Who owns the arm's motion, and how each kind is carried out and confirmed."""
