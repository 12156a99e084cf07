//! Rational trees in a tree of spaces.
