//! The first table: every job beside its best peer. The others add its rows as they measure.

/// A job's cycles and bytes, and the same for its peer.
pub struct Row {
    pub job: &'static str,
    /// What the cycles are those of.
    pub work: &'static str,
    pub cycles: String,
    pub flash: u64,
    pub peer: &'static str,
    pub peer_cycles: String,
    pub peer_flash: u64,
}

pub fn table(rows: &[Row]) -> String {
    let mut table =
        String::from("| job | cycles for | timekeep | peer | timekeep, B | peer, B | the peer is |\n");
    table += &format!("| --- | --- |{} --- |\n", " ---: |".repeat(4));
    for Row { job, work, cycles, flash, peer, peer_cycles, peer_flash } in rows {
        table +=
            &format!("| {job} | {work} | {cycles} | {peer_cycles} | {flash} | {peer_flash} | {peer} |\n");
    }
    table
}
