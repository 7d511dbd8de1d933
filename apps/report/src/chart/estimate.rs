/// A value, and how far from it the truth may lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// The best guess.
    pub value: f64,
    /// The ends of its confidence interval, if it has one.
    pub interval: Option<[f64; 2]>,
}

impl Estimate {
    /// Every number that an axis must make room for.
    pub(super) fn extent(self) -> impl Iterator<Item = f64> {
        self.interval.into_iter().flatten().chain([self.value])
    }
}

impl From<f64> for Estimate {
    fn from(value: f64) -> Self {
        Self { value, interval: None }
    }
}
