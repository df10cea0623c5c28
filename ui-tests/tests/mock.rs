//! The `mock` clock, and the intervals, which are the same code on every target.

use embedded_hal::delay::DelayNs;
use timekeep_rt::fugit::{ExtU32, MicrosDurationU32, MillisDurationU32};
use timekeep_rt::*;

#[test]
fn it_moves_only_by_advances_and_delays() {
    std::thread::sleep(std::time::Duration::from_millis(3));
    assert_eq!((millis(), micros()), (0, 0));
    advance_ms(5);
    delay_ms(20);
    sleep_ms(100);
    without_tick(|| delay_us(1500));
    Delay.delay_ns(1001);
    assert_eq!((millis(), micros()), (126, 126_502));
}

#[test]
fn a_new_period_counts_from_the_start_of_the_one_under_way() {
    let mut every = Every::ms(100);
    advance_ms(130);
    assert!(every.ready());
    every.set_period(50);
    assert_eq!((every.ready(), every.remaining()), (false, 20));
    advance_ms(20);
    assert_eq!((every.ready(), every.remaining()), (true, 50));
}

#[test]
fn each_thread_has_its_own() {
    advance_ms(7);
    let other = std::thread::spawn(|| {
        advance_ms(100);
        millis()
    });
    assert_eq!((other.join().unwrap(), millis()), (100, 7));
}

#[test]
fn paused_it_ignores_delays() {
    pause();
    delay_ms(9);
    advance_ms(1);
    resume();
    delay_ms(2);
    assert_eq!(millis(), 3);
}

#[timekeeper(f_cpu = 16_000_000, mcu = atmega328p, uptime = true)]
#[test]
fn the_readings_wrap_and_uptime_does_not() {
    advance_ms(u32::MAX);
    advance_ms(3);
    assert_eq!((millis(), micros(), timekeeper::uptime_ms()), (2, 2000, (1 << 32) + 2));
}

mod a_remote_control {
    use timekeep_rt::{advance_us, timekeeper};

    #[timekeeper(board = uno, input(ir, pin = D3, measure = both, range = "300us"..="10ms", queue = 3, pull_up))]
    #[test]
    fn its_spans_are_left_out_queued_and_forgotten_as_on_the_chip() {
        use timekeeper::ir;
        for (at, us) in [9000, 4500, 100, 560, 10_500, 1690].into_iter().enumerate() {
            ir::mock_level(at % 2 == 1);
            advance_us(us);
        }
        ir::mock_level(false);
        let spans = Vec::from_iter(std::iter::from_fn(ir::read).map(|span| (span.us(), span.is_high())));
        assert_eq!((spans, ir::lost(), ir::lost()), (vec![(4500, true), (560, true), (1690, true)], 1, 0));
        advance_us(19_999);
        assert_eq!(ir::latest().map(|span| span.cycles()), Some(1690 * 16));
        advance_us(1);
        assert_eq!(ir::latest(), None);
    }
}

mod a_fan {
    use timekeep_rt::{advance_us, timekeeper};

    fn step() {}

    #[timekeeper(
        board = mega2560,
        input(fan, pin = D2, measure = period, range = "5Hz"..="500Hz", start = manual),
        tone(buzzer, pin = D8, rate = "31Hz"..="8kHz"),
        servo(arm, pin = D22),
        periodic(step, rate = "20Hz"..="2kHz", once),
    )]
    #[test]
    fn it_is_only_timed_while_it_is_started_whatever_the_other_jobs_do() {
        let turn = |us: u32| {
            for is_high in [false, true] {
                advance_us(us / 2);
                timekeeper::fan::mock_level(is_high);
            }
            timekeeper::fan::read().map(|span| span.millihertz())
        };
        timekeeper::buzzer::set_hz(440);
        timekeeper::arm::set_high_us(1500);
        timekeeper::step::set_period_us(700);
        assert_eq!([turn(8000), turn(8000)], [None, None]);
        timekeeper::fan::start();
        assert_eq!([turn(8000), turn(8000), turn(30_000)], [None, Some(125_000), Some(33_333)]);
        timekeeper::fan::stop();
        assert_eq!(turn(8000), None);
    }
}

#[test]
fn instants_compare_across_the_wrap() {
    advance_ms(u32::MAX - 1);
    let (ms, us) = (now_ms(), now_us());
    advance_ms(5);
    assert!(now_ms().is_after(ms) && now_us().is_after(us));
    assert_eq!(now_ms() - ms, MillisDurationU32::from_ticks(5));
    assert_eq!(now_us() - us, MicrosDurationU32::from_ticks(5000));
}

#[test]
fn a_timeout_expires_on_time_and_stays_expired() {
    for (start, length) in [(0, 1), (u32::MAX - 5, 10), (77, 1 << 31), (5, u32::MAX)] {
        advance_ms(start.wrapping_sub(millis()));
        let timeout = Timeout::after(length.millis());
        advance_ms(length - 1);
        assert!(!timeout.expired());
        for step in [1, 1 << 30, 1 << 30, 1 << 30, 1 << 30, u32::MAX] {
            advance_ms(step);
            assert!(timeout.expired());
        }
    }
    assert!(Timeout::after(0.millis()).expired());
}

#[test]
fn every_keeps_its_beat_across_the_wrap_although_asked_late() {
    advance_ms(u32::MAX - 500);
    let mut every = Every::new(100.millis());
    let asked = (1..=143).map(|step| step * 7);
    let ready = asked.filter(|_| {
        advance_ms(7);
        every.ready()
    });
    assert_eq!(ready.collect::<Vec<_>>(), [105, 203, 301, 406, 504, 602, 700, 805, 903, 1001]);
}

#[test]
fn every_is_ready_once_after_missed_periods() {
    let mut every = Every::new(1.secs());
    let answers = [3500, 0, 499, 1].map(|step| {
        advance_ms(step);
        every.ready()
    });
    assert_eq!(answers, [true, false, false, true]);
    let mut always = Every::new(0.millis());
    assert!(always.ready() && always.ready());
}

#[test]
fn every_us_keeps_its_beat_through_many_wraps() {
    let mut every: Every<Micros> = Every::us(1_000_003);
    for step in 1..=40u64 {
        advance_us(1_000_000_000);
        assert!(every.ready() && !every.ready());
        assert_eq!(u64::from(every.remaining()), 1_000_003 - step * 1_000_000_000 % 1_000_003);
    }
}

#[test]
fn each_interval_restarts_and_tells_what_is_left_across_both_wraps() {
    advance_ms(u32::MAX);
    let (mut every, mut timeout, mut watch) = (Every::ms(10), Timeout::ms(10), Stopwatch::ms());
    let (mut fast, mut brief, mut fine) = (Every::us(500), Timeout::us(4500), Stopwatch::us());
    advance_us(4000);
    assert_eq!([every.remaining(), timeout.remaining(), watch.elapsed()], [6, 6, 4]);
    assert_eq!([fast.remaining(), brief.remaining(), fine.elapsed()], [0, 500, 4000]);
    advance_ms(20);
    assert!(timeout.expired() && brief.expired());
    every.restart();
    timeout.restart();
    watch.restart();
    fast.restart();
    brief.restart();
    fine.restart();
    advance_us(108);
    assert_eq!([every.remaining(), timeout.remaining(), watch.elapsed()], [10, 10, 0]);
    assert_eq!([fast.remaining(), brief.remaining(), fine.elapsed()], [392, 4392, 108]);
}

#[test]
fn delay_serves_drivers_for_embedded_hal_0_2() {
    use embedded_hal_02::blocking::delay::{DelayMs, DelayUs};
    fn wait<T: Copy>(delay: &mut (impl DelayUs<T> + DelayMs<T>), length: T) {
        delay.delay_ms(length);
        delay.delay_us(length);
    }
    wait(&mut Delay, 1u8);
    wait(&mut Delay, 20u16);
    wait(&mut Delay, 300u32);
    assert_eq!(micros(), 321_321);
}

#[test]
fn a_sleep_ends_on_its_event_or_on_time() {
    assert!(sleep_ms_until(100, || true) && millis() == 0);
    assert!(sleep_ms_until(100, || millis() == 30) && millis() == 30);
    assert!(!sleep_ms_until(100, || false) && millis() == 130);
}

#[test]
fn every_sleeps_to_its_beat_however_long() {
    advance_ms(u32::MAX - 150);
    let (start, mut every, mut fine) = (millis(), Every::ms(10_000_000), Every::us(300));
    delay_us(70);
    fine.sleep();
    assert_eq!(micros().wrapping_sub(start.wrapping_mul(1000)), 300);
    for beat in 1..4 {
        delay_ms(7);
        every.sleep();
        assert!(millis().wrapping_sub(start) == beat * 10_000_000 && !every.ready());
    }
}

#[test]
fn times_print_through_ufmt() {
    let (ms, us) = (now_ms(), now_us());
    delay_us(2500);
    let mut text = String::new();
    let Ok(()) = ufmt::uwrite!(text, "{}, {}, ", Show(now_ms()), Show(now_us()));
    let Ok(()) = ufmt::uwrite!(text, "{}, {}", Show(now_ms() - ms), Show(now_us() - us));
    assert_eq!(text, "2 ms, 2500 us, 2 ms, 2500 us");
}
