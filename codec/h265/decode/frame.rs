pub use crate::frame::Frame; // MOVED
