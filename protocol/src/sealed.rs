/// Keeps other crates from implementing the roles' traits, so that those can gain methods.
pub trait Sealed {}
