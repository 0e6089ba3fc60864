//! A square frame whose two axes have one scale, so that y = x is its diagonal.

use super::scene::{Anchor, FAINT, GREY, INK, Point, Scene, fitted, text_width};

const TICK_SIZE: f64 = 10.0;

pub(super) struct Axes {
    /// The top left corner.
    pub corner: Point,
    pub side: f64,
    pub range: [f64; 2],
}

impl Axes {
    /// Axes that span `low..high` with a margin.
    pub fn spanning(corner: Point, side: f64, [low, high]: [f64; 2]) -> Self {
        let margin = if high > low {
            0.06 * (high - low)
        } else {
            0.1 * low.abs().max(1.0)
        };
        let range = [low - margin, high + margin];
        let is_drawable = (range[1] - range[0]).is_normal();
        Self {
            corner,
            side,
            range: if is_drawable { range } else { [0.0, 1.0] },
        }
    }

    pub fn contains(&self, point: Point) -> bool {
        point
            .iter()
            .all(|value| (self.range[0]..=self.range[1]).contains(value))
    }

    pub fn place(&self, point: Point) -> Point {
        let [x, y] = point
            .map(|value| (value - self.range[0]) / (self.range[1] - self.range[0]) * self.side);
        [self.corner[0] + x, self.corner[1] + self.side - y]
    }

    /// Round values along an axis, with their labels.
    pub fn linear_ticks(&self) -> Vec<(f64, String)> {
        let rough = (self.range[1] - self.range[0]) / 6.0;
        let power = 10_f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .find(|factor| factor * power >= rough)
            .unwrap_or(10.0)
            * power;
        let last_digit = (step.log10() + 1e-9).floor();
        let first_digit = self.range[0].abs().max(self.range[1].abs()).log10().floor();
        let values = (0..7).map(|k| ((self.range[0] / step).ceil() + f64::from(k)) * step);
        values
            .filter(|value| *value <= self.range[1])
            .map(|value| (value, linear_label(value, first_digit, last_digit)))
            .collect()
    }

    /// Ticks at whole powers of ten, for axes of logarithms.
    pub fn logarithmic_ticks(&self) -> Vec<(f64, String)> {
        let (low, high) = (self.range[0].ceil() as i32, self.range[1].floor() as i32);
        (low..=high)
            .step_by(1 + (high - low).max(0) as usize / 11)
            .map(|power| (power.into(), power_label(power)))
            .collect()
    }

    /// Draws the grid and the frame, and names the axes. The x axis is labelled `drop` lower.
    pub fn draw(&self, scene: &mut Scene, ticks: &[(f64, String)], names: [&str; 2], drop: f64) {
        let [left, top] = self.corner;
        let (right, bottom) = (left + self.side, top + self.side);
        let widest = ticks
            .iter()
            .map(|(_, label)| text_width(label, TICK_SIZE))
            .fold(0.0, f64::max);
        let is_crowded = (widest + 8.0) * ticks.len() as f64 > self.side;
        for (k, (value, label)) in ticks.iter().enumerate() {
            let [x, y] = self.place([*value; 2]);
            scene.line(&[[x, top], [x, bottom]], 1.0, FAINT);
            scene.line(&[[left, y], [right, y]], 1.0, FAINT);
            if is_crowded && k % 2 == 1 {
                continue;
            }
            scene.text(
                label,
                [x, bottom + drop + 14.0],
                Anchor::Middle,
                TICK_SIZE,
                GREY,
            );
            if widest > 44.0 {
                scene.text(label, [left - 6.0, y], Anchor::Upright, TICK_SIZE, GREY);
            } else {
                scene.text(label, [left - 5.0, y + 3.5], Anchor::End, TICK_SIZE, GREY);
            }
        }
        scene.line(
            &[
                [left, top],
                [right, top],
                [right, bottom],
                [left, bottom],
                [left, top],
            ],
            1.0,
            GREY,
        );
        let [x, y] = names.map(|name| fitted(name, 12.0, self.side));
        scene.text(
            &x,
            [left + self.side / 2.0, bottom + drop + 32.0],
            Anchor::Middle,
            12.0,
            INK,
        );
        scene.text(
            &y,
            [left - 52.0, top + self.side / 2.0],
            Anchor::Upright,
            12.0,
            INK,
        );
    }

    pub fn draw_diagonal(&self, scene: &mut Scene) {
        scene.line(&self.range.map(|end| self.place([end; 2])), 1.0, INK);
    }
}

/// `value`, showing the digits between two powers of ten.
fn linear_label(value: f64, first_digit: f64, last_digit: f64) -> String {
    let label = match first_digit {
        -4.0..=5.0 => format!("{value:.*}", -last_digit.min(0.0) as usize),
        _ if value == 0.0 => "0".to_owned(),
        _ => format!("{value:.*e}", (first_digit - last_digit) as usize),
    };
    label.replace('-', "−")
}

fn power_label(power: i32) -> String {
    match power {
        -3..=3 => format!("{:.*}", (-power).max(0) as usize, 10_f64.powi(power)),
        _ => format!("1e{power}").replace('-', "−"),
    }
}
