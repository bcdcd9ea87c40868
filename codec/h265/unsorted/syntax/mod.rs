//! Its tests stand beside their rules.
