use std::fmt::Arguments;
use std::io::{self, IsTerminal, Write};
use std::time::Instant;

/// Says on standard error what is being done: in place on a terminal, line by line elsewhere.
pub struct Progress {
    began: Instant,
    in_place: bool,
}

const ERASE_LINE: &str = "\r\x1b[K";

impl Progress {
    /// Starts its clock.
    #[expect(clippy::new_without_default, reason = "it reads the clock")]
    pub fn new() -> Self {
        Self { began: Instant::now(), in_place: io::stderr().is_terminal() }
    }

    /// Shows the time so far, and `what`.
    pub fn say(&self, what: Arguments<'_>) {
        let (before, after) = if self.in_place { (ERASE_LINE, "") } else { ("", "\n") };
        let seconds = self.began.elapsed().as_secs();
        write!(io::stderr(), "{before}[{}:{:02}] {what}{after}", seconds / 60, seconds % 60).ok();
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.in_place {
            write!(io::stderr(), "{ERASE_LINE}").ok();
        }
    }
}
