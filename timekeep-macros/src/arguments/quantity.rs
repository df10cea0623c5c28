//! Reads a number and its unit as people type them.

use crate::numbers::Ratio;

/// Numbers have at most this many digits on either side of the point, which keeps `Ratio` in range.
const DIGITS: u32 = 12;

/// Suffixes that C and Rust put on a number, and that are no unit.
const TYPE_SUFFIXES: &[&str] =
    &["u", "l", "ul", "lu", "ll", "ull", "u8", "u16", "u32", "u64", "usize", "i32", "i64", "f32", "f64"];

pub struct Quantity {
    pub value: Ratio,
    /// In lower case, with `u` for µ. Empty if there is none.
    pub unit: String,
}

/// The error completes the sentence "`key = text` ...".
pub fn parse(text: &str) -> Result<Quantity, String> {
    let text: String = text.chars().filter(|c| !c.is_whitespace() && !"_'\u{feff}".contains(*c)).collect();
    let text = text.replace(['µ', 'μ'], "u").to_lowercase();
    let text = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(&text);
    if text.starts_with(['-', '−']) {
        return Err("is negative".into());
    }
    let text = text.trim_start_matches(['+', '±']);
    let Some((dividend, divisor)) = text.split_once('/') else { return simple(text) };
    let dividend = simple(dividend)?;
    let divisor = simple(divisor)?;
    match (divisor.value.num(), divisor.value.den(), divisor.unit.as_str()) {
        (1..=1024, 1, "") => Ok(Quantity { value: dividend.value / divisor.value, ..dividend }),
        _ => Err("can only be divided by a whole number from 1 to 1024".into()),
    }
}

fn simple(text: &str) -> Result<Quantity, String> {
    let radix =
        [("0x", 16), ("0b", 2), ("0o", 8)].iter().find_map(|(p, r)| Some((text.strip_prefix(p)?, *r)));
    let (value, unit) = match radix {
        Some((rest, radix)) => {
            let (digits, unit) = split_while(rest, |c| c.is_digit(radix));
            let value =
                u32::from_str_radix(digits, radix).map_err(|_| "is not a number that fits 32 bits")?;
            (Ratio::from(value), unit)
        }
        None => decimal(text)?,
    };
    if unit.contains(['*', '+', '-', '<', '>', '(']) {
        return Err("is an expression, which the attribute cannot work out; write its value".into());
    }
    let unit = if TYPE_SUFFIXES.contains(&unit) { "" } else { unit };
    Ok(Quantity { value, unit: unit.into() })
}

fn decimal(text: &str) -> Result<(Ratio, &str), String> {
    let (number, rest) = split_while(text, |c| c.is_ascii_digit() || c == '.' || c == ',');
    if !number.contains(|c: char| c.is_ascii_digit()) {
        return Err("is not a number; the attribute cannot see the value of a constant or a macro".into());
    }
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if fraction.contains(['.', ',']) {
        return Err("has more than one decimal mark; group digits with `_`".into());
    }
    // One comma might be a decimal one. Two or more can only group thousands.
    let groups: Vec<&str> = whole.split(',').collect();
    if groups.len() == 2 || groups[1..].iter().any(|group| group.len() != 3) {
        return Err(
            "has a comma that could be read in two ways; write decimals with `.` and group digits with `_`"
                .into(),
        );
    }
    let (exponent, unit) = exponent(rest);

    let digits = groups.concat() + fraction;
    let significant = digits.trim_matches('0');
    if significant.is_empty() {
        return Ok((Ratio::ZERO, unit));
    }
    let zeros = digits.len() - digits.trim_end_matches('0').len();
    let power = exponent + zeros as i64 - fraction.len() as i64;
    if power + significant.len() as i64 > DIGITS.into() {
        return Err("is too large".into());
    }
    if power < -i64::from(DIGITS) {
        return Err(format!("has more than {DIGITS} decimal places"));
    }
    let value = Ratio::whole(significant.parse().map_err(|_| "is too large")?);
    let scale = Ratio::whole(10u128.pow(power.unsigned_abs() as u32));
    Ok((if power < 0 { value / scale } else { value * scale }, unit))
}

fn exponent(text: &str) -> (i64, &str) {
    let Some(signed) = text.strip_prefix('e') else { return (0, text) };
    let (digits, unit) =
        split_while(signed.strip_prefix(['+', '-']).unwrap_or(signed), |c| c.is_ascii_digit());
    if digits.is_empty() {
        return (0, text);
    }
    let size = i64::from(digits.parse().unwrap_or(u32::MAX));
    (if signed.starts_with('-') { -size } else { size }, unit)
}

fn split_while(text: &str, keep: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !keep(c)).unwrap_or(text.len()))
}
