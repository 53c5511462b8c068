//! Parameters and bit-exact models of the airphy cores and modems.
