//! A scene as PNG.

use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform,
};
use ttf_parser::OutlineBuilder;

use super::scene::{self, Anchor, Colour, FONT, Mark, Scene, Text};

/// Pixels of the image for each pixel of the scene, so that it stays sharp in print.
const SCALE: f32 = 2.0;

pub(super) fn render(scene: &Scene) -> Vec<u8> {
    let [width, height] = scene.size.map(|length| (length as f32 * SCALE) as u32);
    let mut image = Pixmap::new(width, height).expect("a scene has a bounded, positive size");
    image.fill(Color::WHITE);
    scene.marks.iter().for_each(|mark| draw(&mut image, mark));
    image.encode_png().expect("writing to memory does not fail")
}

fn draw(image: &mut Pixmap, mark: &Mark) {
    let scaled = Transform::from_scale(SCALE, SCALE);
    match mark {
        Mark::Line {
            points,
            width,
            colour,
        } => {
            let mut path = PathBuilder::new();
            for &[x, y] in points {
                let extend = if path.is_empty() {
                    PathBuilder::move_to
                } else {
                    PathBuilder::line_to
                };
                extend(&mut path, x as f32, y as f32);
            }
            let (line_cap, line_join) = (LineCap::Round, LineJoin::Round);
            let stroke = Stroke {
                width: *width as f32,
                line_cap,
                line_join,
                ..Stroke::default()
            };
            if let Some(path) = path.finish() {
                image.stroke_path(&path, &paint(*colour, 1.0), &stroke, scaled, None);
            }
        }
        Mark::Dots {
            centres,
            radius,
            colour,
            opacity,
        } => {
            for &[x, y] in centres {
                let dot = PathBuilder::from_circle(x as f32, y as f32, *radius as f32);
                fill(image, dot, &paint(*colour, *opacity), scaled);
            }
        }
        Mark::Text(text) => write(image, text, scaled),
    }
}

fn write(
    image: &mut Pixmap,
    Text {
        text,
        at,
        anchor,
        size,
        colour,
    }: &Text,
    scaled: Transform,
) {
    let (share_before, turn) = match anchor {
        Anchor::Start => (0.0, 0.0),
        Anchor::Middle => (0.5, 0.0),
        Anchor::End => (1.0, 0.0),
        Anchor::Upright => (0.5, -90.0),
    };
    let baseline = scaled
        .pre_translate(at[0] as f32, at[1] as f32)
        .pre_rotate(turn);
    let unit = *size as f32 / f32::from(FONT.units_per_em());
    let mut pen = -share_before * scene::text_width(text, *size);
    for (glyph, width) in text.chars().map(scene::glyph) {
        let mut outline = Outline(PathBuilder::new());
        FONT.outline_glyph(glyph, &mut outline);
        let place = baseline
            .pre_translate(pen as f32, 0.0)
            .pre_scale(unit, -unit);
        fill(image, outline.0.finish(), &paint(*colour, 1.0), place);
        pen += width * size;
    }
}

fn fill(image: &mut Pixmap, shape: Option<Path>, paint: &Paint<'_>, place: Transform) {
    if let Some(shape) = shape {
        image.fill_path(&shape, paint, FillRule::Winding, place, None);
    }
}

fn paint(Colour([red, green, blue]): Colour, opacity: f64) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity) as u8);
    paint
}

struct Outline(PathBuilder);

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
