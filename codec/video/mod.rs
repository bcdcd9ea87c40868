//! Uncompressed pictures.
