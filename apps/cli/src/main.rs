//! The `unihand` command.

fn main() {}
