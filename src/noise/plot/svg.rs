//! A scene as SVG.

use itertools::Itertools;

use super::scene::{Anchor, Colour, Mark, Point, Scene, Text};
use crate::base::markup;

pub(super) fn render(scene: &Scene) -> String {
    let [width, height] = scene.size;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" role=\"img\" font-family=\"DejaVu Sans, Verdana, sans-serif\" \
         stroke-linecap=\"round\" stroke-linejoin=\"round\">\n\
         <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}\n</svg>\n",
        escape(&scene.title),
        scene.marks.iter().map(element).join("\n")
    )
}

fn element(mark: &Mark) -> String {
    match mark {
        Mark::Line {
            points,
            width,
            colour,
        } => {
            let (points, colour) = (points.iter().map(pair).join(" "), hex(*colour));
            format!(
                r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#
            )
        }
        // A stroke of no length with round ends is the shortest way to write a dot.
        Mark::Dots {
            centres,
            radius,
            colour,
            opacity,
        } => {
            let paint = format!(
                r#"stroke="{}" stroke-width="{:.1}""#,
                hex(*colour),
                2.0 * radius
            );
            let dots = centres.iter().map(|centre| format!("M{}h0", pair(centre)));
            if *opacity < 1.0 {
                let paths = dots.map(|dot| format!(r#"<path d="{dot}"/>"#)).join("");
                format!(r#"<g {paint} stroke-opacity="{opacity}">{paths}</g>"#)
            } else {
                format!(r#"<path {paint} d="{}"/>"#, dots.collect::<String>())
            }
        }
        Mark::Text(Text {
            text,
            at,
            anchor,
            size,
            colour,
        }) => {
            let (anchor, turn) = match anchor {
                Anchor::Start => ("start", ""),
                Anchor::Middle => ("middle", ""),
                Anchor::End => ("end", ""),
                Anchor::Upright => ("middle", " rotate(-90)"),
            };
            let (at, colour, text) = (pair(at), hex(*colour), escape(text));
            format!(
                r#"<text transform="translate({at}){turn}" text-anchor="{anchor}" font-size="{size}" fill="{colour}">{text}</text>"#
            )
        }
    }
}

/// XML has no way to write the last two code points of the basic plane.
fn escape(text: &str) -> String {
    markup::html(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

fn pair(point: &Point) -> String {
    point
        .map(|position| (position * 10.0).round() / 10.0)
        .iter()
        .join(",")
}

fn hex(Colour([red, green, blue]): Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
