//! Tensors: a matrix as an image, a vector as a chart, and a small one in figures too.

use base64::{Engine, prelude::BASE64_STANDARD};
use cppdd_payload::TensorValues;
use maud::{Markup, html};

use super::{
    chart::{self, figure},
    phrases::omitted,
};

/// The most tensors that are listed, and that are drawn.
const LISTED: usize = 1000;
const DRAWN: usize = 12;
/// The most matrices of a stack that are drawn one by one.
const SLICES: usize = 12;
/// The most pixels along an image's side. A larger matrix is averaged over blocks.
const SIDE: usize = 256;
/// The most columns and rows of a tensor that is also written out.
const WRITTEN: (usize, usize) = (12, 32);

/// The colours of the most negative value, of zero, and of the most positive. The style sheet's
/// `.ramp` has the same.
const RAMP: [[f64; 3]; 3] = [[179.0, 84.0, 30.0], [250.0, 250.0, 247.0], [23.0, 63.0, 110.0]];

pub fn tensors(tensors: &[TensorValues]) -> Markup {
    let drawable: Vec<_> = tensors.iter().filter(|tensor| tensor.values.len() > 1).collect();
    html! {
        @for tensor in drawable.iter().take(DRAWN) {
            @if tensors.len() > 1 { h3 { (tensor.name) } }
            (draw(tensor))
        }
        (omitted(DRAWN, drawable.len(), "tensors that could be drawn"))
        div.wide tabindex="0" { table.data {
            thead { tr {
                th { "Tensor" } th { "Shape" } th { "Least" } th { "Mean" } th { "Greatest" }
            } }
            tbody { @for tensor in tensors.iter().take(LISTED) { tr {
                th scope="row" { (tensor.name) }
                td { (shape(&tensor.shape)) }
                @if tensor.values.is_empty() { td colspan="3" { "no values" } } @else {
                    @let (low, high) = range(&tensor.values);
                    td { (figure(low)) } td { (figure(mean(&tensor.values))) } td { (figure(high)) }
                }
            } } }
        } }
        (omitted(LISTED, tensors.len(), "tensors"))
    }
}

fn draw(tensor: &TensorValues) -> Markup {
    let values = &tensor.values[..];
    let sides: Vec<_> = tensor.shape.iter().copied().filter(|&side| side > 1).collect();
    let (slices, width) = match sides[..] {
        [] | [_] => {
            let last = format!("index {}", values.len() - 1);
            let chart = chart::columns(values, "index 0", &last);
            return html! { (chart) (written(values, values.len())) };
        }
        [slices, _, width] if slices <= SLICES => (slices, width),
        [rows, ..] => (1, values.len() / rows),
    };
    let (low, high) = range(values);
    let peak = high.max(-low);
    html! {
        figure.matrix {
            div.stack[slices > 1] { @for slice in values.chunks(values.len() / slices) {
                @let about = format!("Image of a {} × {width} matrix", slice.len() / width);
                @if let Ok(png) = image(slice, width, peak) {
                    img src={ "data:image/png;base64," (BASE64_STANDARD.encode(png)) } alt=(about);
                }
            } }
            figcaption {
                (figure(if low < 0.0 { -peak } else { 0.0 }))
                span.ramp.signed[low < 0.0] {}
                (figure(peak))
            }
        }
        @if slices == 1 { (written(values, width)) }
    }
}

fn written(values: &[f64], width: usize) -> Markup {
    html! { @if width <= WRITTEN.0 && values.len() / width <= WRITTEN.1 {
        div.wide tabindex="0" { table.data.grid { tbody { @for row in values.chunks(width) {
            tr { @for value in row { td { (figure(*value)) } } }
        } } } }
    } }
}

/// A matrix as a PNG, in which `peak` is the darkest colour.
fn image(values: &[f64], width: usize, peak: f64) -> Result<Vec<u8>, png::EncodingError> {
    let height = values.len() / width;
    let (across, down) = (width.div_ceil(SIDE), height.div_ceil(SIDE));
    let (columns, rows) = (width.div_ceil(across), height.div_ceil(down));
    let mut pixels = Vec::with_capacity(3 * columns * rows);
    for band in values.chunks(width * down) {
        for left in (0..width).step_by(across) {
            let block = band.chunks(width).map(|row| mean(&row[left..width.min(left + across)]));
            let value = block.sum::<f64>() / (band.len() / width) as f64;
            pixels.extend(colour(value / peak.max(f64::MIN_POSITIVE)));
        }
    }
    let mut png = Vec::new();
    let mut encoder = png::Encoder::new(&mut png, columns as u32, rows as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    Ok(png)
}

/// The colour of a value between −1 and 1.
fn colour(value: f64) -> [u8; 3] {
    let [negative, zero, positive] = RAMP;
    let end = if value < 0.0 { negative } else { positive };
    std::array::from_fn(|i| (zero[i] + (end[i] - zero[i]) * value.abs()).round() as u8)
}

fn range(values: &[f64]) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
    values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn shape(sides: &[usize]) -> String {
    match sides {
        [] => "scalar".into(),
        _ => sides.iter().map(usize::to_string).collect::<Vec<_>>().join(" × "),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(png: Vec<u8>) -> (u32, u32, Vec<u8>) {
        let mut reader = png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut pixels).unwrap();
        (frame.width, frame.height, pixels)
    }

    #[test]
    fn a_matrix_is_drawn_row_by_row() {
        let (width, height, pixels) = decode(image(&[0., 4., -4., 0., 0., 2.], 3, 4.0).unwrap());
        assert_eq!((width, height), (3, 2));
        assert_eq!(pixels, [0., 1., -1., 0., 0., 0.5].map(colour).concat());
    }

    #[test]
    fn a_large_matrix_is_averaged_over_blocks() {
        let values: Vec<_> = (0..2 * 513).map(|i| [3.0, 0.0, 0.0][i % 3]).collect();
        let (width, height, pixels) = decode(image(&values, 513, 2.0).unwrap());
        assert_eq!((width, height), (171, 2));
        assert_eq!(pixels, colour(0.5).repeat(171 * 2));
    }
}
