use std::collections::HashSet;

use plotters::prelude::*;

use super::axis::{Axis, Scale};
use super::estimate::Estimate;
use super::frame::{self, Area, Drawn, GRID, INK, RULE, colour, font};

type Point = (f64, f64);

const BACKDROP: RGBColor = RGBColor(0xbb, 0xbb, 0xbb);
/// Pixels kept clear above the axes, to their right, and below them.
const ABOVE: u32 = 8;
const RIGHT: u32 = 40;
const BELOW: u32 = 46;
/// Pixels to the left of a plot that is drawn to scale. Its ticks depend on its width, so the width
/// of their labels cannot decide this.
const LEFT_TO_SCALE: u32 = 90;
/// Pixels kept clear inside each end of the horizontal axis, for the marks of estimates.
const INSET: i32 = 16;

/// Series against two axes. One with an empty name stays out of the legend.
#[derive(Clone, Debug)]
#[must_use]
pub struct Plot {
    pub(super) title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    backdrops: Vec<Vec<Point>>,
    landmarks: Vec<Point>,
    is_to_scale: bool,
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    mark: Mark,
    points: Vec<Point>,
    /// The two ends of each confidence interval.
    intervals: Vec<[Point; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    Line,
    Steps,
    Points,
    Estimates,
}

impl Plot {
    pub(super) fn new(title: String, x: Axis, y: Axis) -> Self {
        let (series, backdrops, landmarks) = Default::default();
        Self { title, x, y, series, backdrops, landmarks, is_to_scale: false }
    }

    /// Gives a unit the same length on both axes, if they are linear, so that a map keeps its shape.
    pub fn drawn_to_scale(mut self) -> Self {
        self.is_to_scale = true;
        self
    }

    /// Joins `points` in the order given.
    pub fn line(self, name: &str, points: impl IntoIterator<Item = Point>) -> Self {
        self.add(Mark::Line, name, points)
    }

    /// Holds each point's height until the next.
    pub fn steps(self, name: &str, points: impl IntoIterator<Item = Point>) -> Self {
        self.add(Mark::Steps, name, points)
    }

    /// Marks each point.
    pub fn scatter(self, name: &str, points: impl IntoIterator<Item = Point>) -> Self {
        self.add(Mark::Points, name, points)
    }

    /// Marks each estimate at its `x`, joins the marks, and draws each one's interval.
    pub fn estimates(self, name: &str, estimates: &[(f64, Estimate)]) -> Self {
        let ends = estimates.iter().filter_map(|(x, y)| Some(y.interval?.map(|end| (*x, end))));
        let intervals = ends.filter(|ends| self.shown(*ends).len() == 2).collect();
        let mut plot =
            self.add(Mark::Estimates, name, estimates.iter().map(|(x, y)| (*x, y.value)));
        if let Some(series) = plot.series.last_mut() {
            series.intervals = intervals;
        }
        plot
    }

    /// Joins `points` in grey beneath every series, as a road lies under the places on it.
    pub fn backdrop(mut self, points: impl IntoIterator<Item = Point>) -> Self {
        self.backdrops.push(self.shown(points));
        self
    }

    /// Marks `points` with dark triangles, as masts are on a map.
    pub fn landmarks(mut self, points: impl IntoIterator<Item = Point>) -> Self {
        self.landmarks.extend(self.shown(points));
        self
    }

    fn has_estimates(&self) -> bool {
        self.series.iter().any(|series| series.mark == Mark::Estimates)
    }

    fn shown(&self, points: impl IntoIterator<Item = Point>) -> Vec<Point> {
        points.into_iter().filter(|(x, y)| self.x.shows(*x) && self.y.shows(*y)).collect()
    }

    fn add(mut self, mark: Mark, name: &str, points: impl IntoIterator<Item = Point>) -> Self {
        let points = self.shown(points);
        self.series.push(Series { name: name.into(), mark, points, intervals: Vec::new() });
        self
    }

    pub(super) fn draw(&self) -> Drawn<String> {
        let names: Vec<_> = self.series.iter().map(|series| series.name.as_str()).collect();
        let height = if self.is_to_scale { 560 } else { 380 };
        let shape = if self.has_estimates() { frame::marker } else { frame::square };
        frame::draw(&self.title, &names, shape, height, |area| self.draw_on(area))
    }

    fn draw_on(&self, area: &Area<'_>) -> Drawn {
        let points = || {
            self.series
                .iter()
                .flat_map(|series| series.points.iter().chain(series.intervals.as_flattened()))
                .chain(self.backdrops.iter().flatten())
                .chain(&self.landmarks)
        };
        let inset = if self.has_estimates() { INSET } else { 0 };
        let x = self.x.scale(points().map(|point| point.0)).inset(inset);
        let y = self.y.scale(points().map(|point| point.1));
        let ((x, y), left) = if self.is_to_scale {
            let (width, height) = area.dim_in_pixel();
            let (width, height) = (width - LEFT_TO_SCALE - RIGHT, height - ABOVE - BELOW);
            (Scale::alike((x, width), (y, height)), LEFT_TO_SCALE)
        } else {
            let widest = [0.0, 1.0].map(|end| frame::width(&y.tick_label(y.at(end))));
            ((x, y), widest.into_iter().fold(0, i32::max).min(150).unsigned_abs() + 38)
        };
        let mut chart = ChartBuilder::on(area)
            .margin_top(ABOVE)
            .margin_right(RIGHT)
            .x_label_area_size(BELOW)
            .y_label_area_size(left)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .bold_line_style(GRID)
            .axis_style(RULE)
            .label_style(font())
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .x_label_formatter(&|value| x.tick_label(*value))
            .y_label_formatter(&|value| y.tick_label(*value))
            .draw()?;

        for mut points in self.backdrops.iter().cloned() {
            points.dedup_by_key(|point| chart.backend_coord(point));
            chart.draw_series(LineSeries::new(points, BACKDROP.stroke_width(2)))?;
        }
        chart.draw_series(
            self.landmarks.iter().map(|at| TriangleMarker::new(*at, 5, INK.filled())),
        )?;
        for (index, Series { mark, points, intervals, .. }) in self.series.iter().enumerate() {
            let (mut points, colour) = (points.clone(), colour(index));
            // Marks that share a pixel would only make the file larger.
            match mark {
                Mark::Line | Mark::Steps => {
                    if let Mark::Steps = mark {
                        points = stepped(&points);
                    }
                    points.dedup_by_key(|point| chart.backend_coord(point));
                    let radius = if points.len() == 1 { 3 } else { 0 };
                    let style = colour.filled().stroke_width(2);
                    chart.draw_series(LineSeries::new(points, style).point_size(radius))?;
                }
                Mark::Points => {
                    let mut taken = HashSet::new();
                    points.retain(|point| taken.insert(chart.backend_coord(point)));
                    let style = colour.mix(0.8).filled();
                    chart.draw_series(points.iter().map(|point| Circle::new(*point, 3, style)))?;
                }
                Mark::Estimates => {
                    let origin = area.get_base_pixel();
                    let pixel = |point: &Point| {
                        let (x, y) = chart.backend_coord(point);
                        (x - origin.0, y - origin.1)
                    };
                    let marks: Vec<_> = points.iter().map(pixel).collect();
                    area.draw(&PathElement::new(marks.clone(), colour.stroke_width(2)))?;
                    for [low, high] in intervals {
                        area.draw(&PathElement::new(whisker(pixel(low), pixel(high)), colour))?;
                    }
                    // Marks are hollow, so that those of equal estimates all show.
                    for mark in marks {
                        let mut outline = frame::marker(index, mark);
                        outline.extend_from_within(..2);
                        area.draw(&PathElement::new(outline, colour.stroke_width(2)))?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// An upright line with a bar across each end.
fn whisker((x, low): (i32, i32), (_, high): (i32, i32)) -> [(i32, i32); 6] {
    [(x - 3, low), (x + 3, low), (x, low), (x, high), (x - 3, high), (x + 3, high)]
}

fn stepped(points: &[Point]) -> Vec<Point> {
    let corners = points.array_windows().flat_map(|[from, to]| [(to.0, from.1), *to]);
    points.first().copied().into_iter().chain(corners).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_step_rises_at_the_later_point() {
        assert_eq!(super::stepped(&[(0.0, 1.0), (2.0, 5.0)]), [(0.0, 1.0), (2.0, 1.0), (2.0, 5.0)]);
    }
}
