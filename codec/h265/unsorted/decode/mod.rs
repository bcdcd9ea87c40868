//! Empty: the tests stand beside their rules.
