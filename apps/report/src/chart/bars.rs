use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::{Axis, Scale};
use super::frame::{self, Area, Drawn, GRID, RULE, anchored, colour, font};
use crate::text::number;

/// Horizontal bars in groups, each labelled with its value.
#[derive(Clone, Debug)]
#[must_use]
pub struct Bars {
    pub(super) title: String,
    axis: Axis,
    series: Vec<String>,
    groups: Vec<(String, Vec<Option<f64>>)>,
}

impl Bars {
    pub(super) fn new(title: String, axis: Axis, series: Vec<String>) -> Self {
        Self { title, axis, series, groups: Vec::new() }
    }

    /// Adds a category below the others, with a value or `None` for each series.
    pub fn group(
        mut self,
        category: &str,
        values: impl IntoIterator<Item: Into<Option<f64>>>,
    ) -> Self {
        let values = values.into_iter().take(self.series.len());
        let shown = values.map(|value| value.into().filter(|value| self.axis.shows(*value)));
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
        frame::draw(&self.title, &names, height, |area| self.draw_on(area))
    }

    fn draw_on(&self, area: &Area<'_>) -> Drawn {
        let x = self.axis.scale(self.groups.iter().flat_map(|(_, row)| row).flatten().copied());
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
                let (Some(value), top) = (*value, top - series as f64) else { continue };
                let corners = [(x.base(), top - 0.06), (value, top - 0.94)];
                canvas.draw(&Rectangle::new(corners, colour(series).filled()))?;
                write(&number(value), (value.max(x.base()), top - 0.5), HPos::Left, 5)?;
            }
        }
        Ok(())
    }
}
