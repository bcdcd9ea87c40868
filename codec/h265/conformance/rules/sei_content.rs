//! The rules are in `sei/`. // MOVED
