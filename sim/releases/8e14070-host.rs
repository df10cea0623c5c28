//! Written against the release 8e14070, for a host with the feature `mock`. Never edit it.

use timekeep_rt::{advance_us, timekeeper};

#[timekeeper(board = uno, input(echo, pin = D8, measure = high, range = "100us"..="30ms"))]
#[test]
fn a_test_written_against_8e14070() {
    timekeeper::echo::mock_level(true);
    advance_us(1200);
    timekeeper::echo::mock_level(false);
    assert_eq!(timekeeper::echo::read().map(|span| span.us()), Some(1200));
}
