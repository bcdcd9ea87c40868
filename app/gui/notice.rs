//! The message in the bar under the menu.

/// How something that the user asked for has ended.
pub enum Notice {
    Success(String),
    Failure(String),
}
