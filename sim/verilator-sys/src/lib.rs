//! Verilates a design at run time, caches it and loads it as a shared library.
