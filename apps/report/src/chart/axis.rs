use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

use crate::text::{decimal, printable};

/// Beyond these, the arithmetic of ranges would overflow.
const LARGEST: f64 = 1e100;
const SMALLEST: f64 = 1e-100;
/// A logarithmic axis this short has room for ticks at 2 and 5 between its powers of ten.
const FEW_DECADES: f64 = 3.0;

/// A label, and how values are spaced.
#[derive(Clone, Debug)]
pub struct Axis {
    pub(super) label: String,
    spacing: Spacing,
    reach: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Spacing {
    FromZero,
    Fitted,
    Logarithmic,
}

impl Axis {
    /// An evenly spaced axis that includes zero.
    pub fn linear(label: &str) -> Self {
        Self { label: printable(label), spacing: Spacing::FromZero, reach: None }
    }

    /// An axis on which each power of ten takes the same room.
    pub fn logarithmic(label: &str) -> Self {
        Self { label: printable(label), spacing: Spacing::Logarithmic, reach: None }
    }

    /// Spans only the values, as coordinates on a map need.
    #[must_use]
    pub fn fitted(mut self) -> Self {
        if self.spacing == Spacing::FromZero {
            self.spacing = Spacing::Fitted;
        }
        self
    }

    /// Goes at least as far as `value`, so that several charts can share a scale.
    #[must_use]
    pub fn reaching(self, value: f64) -> Self {
        Self { reach: Some(value), ..self }
    }

    pub(super) fn shows(&self, value: f64) -> bool {
        value.abs() <= LARGEST && (self.spacing != Spacing::Logarithmic || value >= SMALLEST)
    }

    /// The span between the round numbers on either side of `values`.
    pub(super) fn scale(&self, values: impl Iterator<Item = f64>) -> Scale {
        let shown =
            values.chain(self.reach).filter(|value| self.shows(*value)).map(|value| (value, value));
        let (low, high) = shown.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((1.0, 1.0));
        let (low, high) = match self.spacing {
            Spacing::Logarithmic => {
                let low = low.log10().floor();
                let high = high.log10().ceil().max(low + 1.0);
                return Scale {
                    logarithmic: true,
                    low,
                    high,
                    step: ((high - low) / 8.0).ceil(),
                    inset: 0,
                };
            }
            Spacing::FromZero => (low.min(0.0), high.max(0.0)),
            Spacing::Fitted => (low, high),
        };
        let too_close = high - low <= (high.abs() * 1e-12).max(SMALLEST);
        let high = if too_close { low + low.abs().max(1.0) } else { high };
        let step = round_step(high - low);
        let (low, high) = ((low / step).floor() * step, (high / step).ceil() * step);
        Scale { logarithmic: false, low, high, step, inset: 0 }
    }
}

/// The least round number that covers `span` in eight steps.
fn round_step(span: f64) -> f64 {
    let rough = span / 8.0;
    let power = 10_f64.powf(rough.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|n| n * power >= rough).unwrap_or(10.0)
}

/// An axis with its ends and ticks chosen. On a logarithmic one the fields are exponents.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    logarithmic: bool,
    low: f64,
    high: f64,
    step: f64,
    /// Pixels left free inside each end.
    inset: i32,
}

impl Scale {
    /// Room for `count` rows, with no ticks between them.
    pub(super) fn rows(count: usize) -> Self {
        let high = count.max(1) as f64;
        Self { logarithmic: false, low: 0.0, high, step: high, inset: 0 }
    }

    /// Leaves room at the ends of a horizontal scale, so that no mark lies on the frame.
    pub(super) fn inset(self, pixels: i32) -> Self {
        Self { inset: pixels, ..self }
    }

    /// Widens one of two linear scales, each given with its pixels, until a unit is as long on both.
    pub(super) fn alike(x: (Self, u32), y: (Self, u32)) -> (Self, Self) {
        if x.0.logarithmic || y.0.logarithmic {
            return (x.0, y.0);
        }
        let per_pixel = |(scale, pixels): (Self, u32)| (scale.high - scale.low) / f64::from(pixels);
        let per_pixel = per_pixel(x).max(per_pixel(y));
        let step = round_step(per_pixel * f64::from(x.1.max(y.1)));
        let widen = |(scale, pixels): (Self, u32)| {
            let (middle, half) = (scale.at(0.5), per_pixel * f64::from(pixels) / 2.0);
            Self { low: middle - half, high: middle + half, step, ..scale }
        };
        (widen(x), widen(y))
    }

    /// How far along the axis `value` lies, from 0 to 1.
    pub(super) fn fraction(&self, value: f64) -> f64 {
        let position = if self.logarithmic { value.log10() } else { value };
        (position - self.low) / (self.high - self.low)
    }

    /// The inverse of [`fraction`](Self::fraction).
    pub(super) fn at(&self, fraction: f64) -> f64 {
        self.value(self.low + fraction * (self.high - self.low))
    }

    /// Where a bar starts.
    pub(super) fn base(&self) -> f64 {
        if self.logarithmic { self.at(0.0) } else { 0_f64.max(self.low).min(self.high) }
    }

    pub(super) fn tick_label(&self, value: f64) -> String {
        let finest = if self.logarithmic { value } else { self.step };
        decimal(value + 0.0, (-finest.log10() - 1e-9).ceil() as usize)
    }

    fn value(&self, position: f64) -> f64 {
        if self.logarithmic { 10_f64.powf(position) } else { position }
    }
}

impl Ranged for Scale {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let (from, to) = (from + self.inset, to - self.inset);
        from + (self.fraction(*value).clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        if self.logarithmic && self.high - self.low <= FEW_DECADES {
            let powers = (self.low as i32..self.high as i32).map(|exponent| 10_f64.powi(exponent));
            let ticks = powers.flat_map(|power| [power, 2.0 * power, 5.0 * power]);
            return ticks.chain([self.at(1.0)]).collect();
        }
        let first = self.low / self.step;
        let first = if self.logarithmic { first } else { (first - 0.01).ceil() };
        let count = self.high / self.step - first + 0.01;
        (0..=count as u8).map(|tick| self.value((first + f64::from(tick)) * self.step)).collect()
    }

    fn axis_pixel_range(&self, (from, to): (i32, i32)) -> Range<i32> {
        from.min(to)..from.max(to)
    }

    fn range(&self) -> Range<f64> {
        self.at(0.0)..self.at(1.0)
    }
}

#[cfg(test)]
mod tests {
    use plotters::coord::ranged1d::BoldPoints;

    use super::*;

    fn ticks(axis: Axis, values: &[f64]) -> String {
        let scale = axis.scale(values.iter().copied());
        let ticks = scale.key_points(BoldPoints(10));
        ticks.iter().map(|tick| scale.tick_label(*tick)).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn scales_made_alike_share_a_unit_and_keep_round_ticks() {
        let fitted = |values: [f64; 2]| Axis::linear("").fitted().scale(values.into_iter());
        let (x, y) = Scale::alike((fitted([0.0, 1.0]), 600), (fitted([-4.0, 4.0]), 400));
        assert_eq!((x.range(), y.range()), (-5.5..6.5, -4.0..4.0));
        assert_eq!(x.key_points(BoldPoints(10)), [-4.0, -2.0, 0.0, 2.0, 4.0, 6.0]);
    }

    #[test]
    fn ticks_are_round_and_enclose_the_values() {
        assert_eq!(ticks(Axis::linear(""), &[900.0, 1700.0]), "0 500 1,000 1,500 2,000");
        assert_eq!(
            ticks(Axis::linear(""), &[-0.25, 0.15]),
            "-0.25 -0.20 -0.15 -0.10 -0.05 0.00 0.05 0.10 0.15"
        );
        assert_eq!(
            ticks(Axis::linear("").fitted(), &[51.91, 52.08]),
            "51.90 51.95 52.00 52.05 52.10"
        );
        assert_eq!(ticks(Axis::logarithmic(""), &[0.0, 0.03, 40.0]), "0.01 0.1 1 10 100");
        assert_eq!(ticks(Axis::logarithmic(""), &[0.3, 7.0]), "0.1 0.2 0.5 1 2 5 10");
    }
}
