//! Not a stable API: this crate serves the `unihand` command and the benchmarks.
//!
//! It lists the suites that can be measured and simulated: the named ones, and then those that
//! `cargo xtask` wrote for `--compose`. An ordinary build has none of the latter. They have a crate
//! of their own so that trying a mix does not compile the named suites again.

#![doc(hidden)]

use unihand::SuiteEntry;
use unihand::suites::Visitor;

/// The named suites, then the composed ones.
pub fn suites() -> impl Iterator<Item = SuiteEntry> {
    unihand::SUITES.iter().chain(COMPOSED.iter().map(|(suite, _)| suite)).copied()
}

/// The value of `--compose` that made the suite of this name, if it is a composed one.
pub fn words(name: &str) -> Option<&'static str> {
    COMPOSED.iter().find(|(suite, _)| suite.name == name).map(|(_, words)| *words)
}

macro_rules! composed {
    ($($suite:ty = $words:literal,)*) => {
        static COMPOSED: &[(SuiteEntry, &str)] = &[$((SuiteEntry::of::<$suite>(), $words),)*];

        /// Runs `visitor` on each of the [`suites`], in their order.
        pub fn visit(visitor: &mut impl Visitor) {
            unihand::suites::visit(visitor);
            $(visitor.suite::<$suite>();)*
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/suites.rs"));
