"""What is measured from the waves, the beats and the atrial signal, whichever methods found them."""
