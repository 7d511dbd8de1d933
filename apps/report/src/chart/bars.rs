use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::{Axis, Scale};
use super::estimate::Estimate;
use super::frame::{self, Area, Drawn, GRID, INK, RULE, anchored, colour, font};
use crate::text::number;

/// Horizontal bars in groups, each labelled with its value.
#[derive(Clone, Debug)]
#[must_use]
pub struct Bars {
    pub(super) title: String,
    axis: Axis,
    series: Vec<String>,
    groups: Vec<(String, Vec<Option<Estimate>>)>,
}

impl Bars {
    pub(super) fn new(title: String, axis: Axis, series: Vec<String>) -> Self {
        Self { title, axis, series, groups: Vec::new() }
    }

    /// Adds a category below the others, with a value or `None` for each series.
    pub fn group(self, category: &str, values: impl IntoIterator<Item: Into<Option<f64>>>) -> Self {
        self.estimates(category, values.into_iter().map(|value| value.into().map(Estimate::from)))
    }

    /// As [`group`](Self::group), with a line across each value's interval.
    pub fn estimates(
        mut self,
        category: &str,
        values: impl IntoIterator<Item = Option<Estimate>>,
    ) -> Self {
        let is_shown = |estimate: &Estimate| estimate.extent().all(|value| self.axis.shows(value));
        let shown = values.into_iter().take(self.series.len()).map(|value| value.filter(is_shown));
        self.groups.push((frame::label(category), shown.collect()));
        self
    }

    /// A row for each bar, and one between groups.
    fn rows(&self) -> usize {
        self.groups.len() * (self.series.len() + 1)
    }

    pub(super) fn draw(&self) -> Drawn<String> {
        let names: Vec<_> = self.series.iter().map(String::as_str).collect();
        let height = 62 + 14 * self.rows().clamp(1, 10_000) as u32;
        frame::draw(&self.title, &names, frame::square, height, |area| self.draw_on(area))
    }

    fn draw_on(&self, area: &Area<'_>) -> Drawn {
        let estimates = self.groups.iter().flat_map(|(_, row)| row).flatten();
        let x = self.axis.scale(estimates.flat_map(|estimate| estimate.extent()));
        let widest = self.groups.iter().map(|(name, _)| frame::width(name)).fold(0, i32::max);
        let mut chart = ChartBuilder::on(area)
            .margin_left(widest.min(400) + 12)
            .margin_right(70)
            .x_label_area_size(46)
            .build_cartesian_2d(x, Scale::rows(self.rows()))?;
        chart
            .configure_mesh()
            .disable_y_mesh()
            .bold_line_style(GRID)
            .axis_style(RULE)
            .label_style(font())
            .x_desc(&self.axis.label)
            .x_label_formatter(&|value| x.tick_label(*value))
            .draw()?;

        let (origin, canvas) = (area.get_base_pixel(), chart.plotting_area());
        let write = |text: &str, at: (f64, f64), side: HPos, gap: i32| {
            let (x, y) = chart.backend_coord(&at);
            area.draw_text(text, &anchored(side), (x - origin.0 + gap, y - origin.1))
        };
        let bars = self.series.len() as f64;
        for (position, (category, values)) in self.groups.iter().enumerate() {
            let top = self.rows() as f64 - position as f64 * (bars + 1.0) - 0.5;
            write(category, (x.at(0.0), top - bars / 2.0), HPos::Right, -8)?;
            for (series, value) in values.iter().enumerate() {
                let Some(Estimate { value, interval }) = *value else { continue };
                let top = top - series as f64;
                let (corners, middle) = ([(x.base(), top - 0.06), (value, top - 0.94)], top - 0.5);
                canvas.draw(&Rectangle::new(corners, colour(series).filled()))?;
                if let Some(ends) = interval {
                    let line = ends.map(|end| (end, middle));
                    canvas.draw(&PathElement::new(line, INK.stroke_width(2)))?;
                }
                let end = interval.map_or(value, |[_, high]| high).max(x.base());
                write(&number(value), (end, middle), HPos::Left, 5)?;
            }
        }
        Ok(())
    }
}
