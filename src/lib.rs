//! A concurrent constraint runtime with deep guards.
