//! Charts, drawn as SVG by `plotters`.

mod axis;
mod bars;
mod frame;
mod plot;

pub use axis::Axis;
pub use bars::Bars;
use plot::Mark;
pub use plot::Plot;

/// A chart of any kind. Values that an axis cannot show are left out: those that are not finite,
/// and on a logarithmic axis those not above zero.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Chart {
    /// Series against two axes.
    Plot(Plot),
    /// Bars for named categories.
    Bars(Bars),
}

/// The plotting library could not draw a chart.
#[derive(Clone, Debug, thiserror::Error)]
#[error("cannot draw the chart {title:?}: {cause}")]
pub struct Error {
    title: String,
    cause: String,
}

impl Chart {
    /// Empty axes, for lines, steps and points.
    pub fn plot(title: impl Into<String>, x: Axis, y: Axis) -> Plot {
        Plot::new(title.into(), x, y)
    }

    /// Horizontal bars: for each category, one for each of `series`.
    pub fn bars(
        title: impl Into<String>,
        axis: Axis,
        series: impl IntoIterator<Item: Into<String>>,
    ) -> Bars {
        Bars::new(title.into(), axis, series.into_iter().map(Into::into).collect())
    }

    /// How many of `values` fall in each of up to 40 bins of equal width along `axis`.
    pub fn histogram(title: impl Into<String>, axis: Axis, counted: &str, values: &[f64]) -> Plot {
        let scale = axis.clone().fitted().scale(values.iter().copied());
        let bins = values.len().isqrt().clamp(10, 40);
        let mut counts = vec![0.0; bins];
        for value in values.iter().filter(|value| axis.shows(**value)) {
            let bin = (scale.fraction(*value) * bins as f64) as usize;
            if let Some(count) = counts.get_mut(bin.min(bins - 1)) {
                *count += 1.0;
            }
        }
        let edges = (0..=bins).map(|bin| scale.at(bin as f64 / bins as f64));
        let points = edges.zip(counts.into_iter().chain([0.0]));
        Self::plot(title, axis.fitted(), Axis::linear(counted)).add(Mark::Columns, "", points)
    }

    pub(crate) fn title(&self) -> &str {
        match self {
            Self::Plot(plot) => &plot.title,
            Self::Bars(bars) => &bars.title,
        }
    }

    /// A whole SVG document, on a white background.
    ///
    /// # Errors
    ///
    /// If the plotting library fails.
    pub fn to_svg(&self) -> Result<String, Error> {
        let drawn = match self {
            Self::Plot(plot) => plot.draw(),
            Self::Bars(bars) => bars.draw(),
        };
        drawn.map_err(|cause| Error { title: self.title().into(), cause: cause.to_string() })
    }
}

impl From<Plot> for Chart {
    fn from(plot: Plot) -> Self {
        Self::Plot(plot)
    }
}

impl From<Bars> for Chart {
    fn from(bars: Bars) -> Self {
        Self::Bars(bars)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_histogram_counts_each_finite_value_in_its_bin() {
        let plot = Chart::histogram("", Axis::linear(""), "", &[0.0, 0.5, 5.5, 10.0, f64::NAN]);
        let points = &plot.series[0].points;
        let filled: Vec<_> = points.iter().filter(|(_, count)| *count > 0.0).copied().collect();
        assert_eq!(filled, [(0.0, 2.0), (5.0, 1.0), (9.0, 1.0)]);
    }
}
