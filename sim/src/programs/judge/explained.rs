//! What `explain` printed while the firmware was built.

use crate::Image;

/// The row that begins with these words, without them. A job's begins with its name.
pub fn row<'a>(image: &'a Image, words: &str) -> Option<&'a str> {
    let rows = image.log.lines().filter_map(|row| row.strip_prefix("  "));
    rows.map(|row| row.strip_prefix("job ").unwrap_or(row).trim_start())
        .find_map(|row| row.strip_prefix(words))
}

/// Such a job stands while the clock does.
pub fn is_on_the_clocks_timer(image: &Image, job: &str) -> bool {
    let mut holders = image.log.lines().filter_map(|row| Some(row.strip_prefix("  ")?.split_once(':')?.0));
    holders.any(|it| it.contains("the clock") && it.contains(&format!("`{job}`")))
}
