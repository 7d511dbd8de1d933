//! Charts, drawn as SVG by `plotters`.

mod axis;
mod bars;
mod estimate;
mod frame;
mod plot;

pub use axis::Axis;
pub use bars::Bars;
pub use estimate::Estimate;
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
