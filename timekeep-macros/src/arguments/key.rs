//! The names of the arguments.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Key {
    pub name: &'static str,
    /// A value to suggest, as it would be written.
    pub example: &'static str,
}

impl Key {
    pub const fn new(name: &'static str, example: &'static str) -> Key {
        Key { name, example }
    }

    pub const F_CPU: Key = Key::new("f_cpu", "16_000_000");
    pub const BOARD: Key = Key::new("board", "uno");
    pub const BOD_OFF: Key = Key::new("bod_off", "true");
    pub const OSCILLATOR: Key = Key::new("oscillator", "16_000_000");
    pub const TICK: Key = Key::new("tick", "\"1ms\"");
    pub const TICK_TOLERANCE: Key = Key::new("tick_tolerance", "\"5%\"");
    pub const ACCURACY: Key = Key::new("accuracy", "\"100ppm\"");
    pub const RESOLUTION: Key = Key::new("resolution", "\"4us\"");
    pub const MAX_LOAD: Key = Key::new("max_load", "\"10%\"");
    pub const MAX_LATENCY: Key = Key::new("max_latency", "\"3us\"");
    pub const MAX_BLACKOUT: Key = Key::new("max_blackout", "\"10ms\"");
    pub const TIMER: Key = Key::new("timer", "TC1");
    pub const KEEP: Key = Key::new("keep", "TC1");
    pub const PRESCALER: Key = Key::new("prescaler", "64");
    pub const TOP: Key = Key::new("top", "249");
    pub const PWM: Key = Key::new("pwm", "true");
    pub const SOURCE: Key = Key::new("source", "cpu");
    pub const SOURCE_HZ: Key = Key::new("source_hz", "32_768");
    pub const POLLED: Key = Key::new("polled", "true");
    pub const GPIOR: Key = Key::new("gpior", "true");
    pub const ALARM: Key = Key::new("alarm", "true");
    pub const SLEEP_TIMER: Key = Key::new("sleep_timer", "WDT");
    pub const WAKE_TIME: Key = Key::new("wake_time", "\"1ms\"");
    pub const UPTIME: Key = Key::new("uptime", "true");
    pub const ON_TICK: Key = Key::new("on_tick", "tick");
    pub const START: Key = Key::new("start", "manual");
    pub const MCU: Key = Key::new("mcu", "atmega328p");
    pub const EXPLAIN: Key = Key::new("explain", "true");

    /// Those that several kinds of job have. A kind's other keys are in its own folder.
    pub const RATE: Key = Key::new("rate", "\"1kHz\"");
    pub const PERIOD: Key = Key::new("period", "\"1ms\"");
    pub const TOLERANCE: Key = Key::new("tolerance", "\"1%\"");
    pub const TAKES: Key = Key::new("takes", "\"20us\"");
    pub const RANGE: Key = Key::new("range", "\"500us\"..=\"2500us\"");
    pub const OUTPUT: Key = Key::new("output", "led");
    pub const TONE: Key = Key::new("tone", "buzzer");
    pub const SERVO: Key = Key::new("servo", "arm");
    pub const PIN: Key = Key::new("pin", "PB1");

    /// Those of the attribute itself, apart from the jobs.
    pub const OUTERMOST: &[Key] = &[
        Key::F_CPU,
        Key::OSCILLATOR,
        Key::TICK,
        Key::TICK_TOLERANCE,
        Key::ACCURACY,
        Key::RESOLUTION,
        Key::MAX_LOAD,
        Key::MAX_LATENCY,
        Key::MAX_BLACKOUT,
        Key::TIMER,
        Key::KEEP,
        Key::PRESCALER,
        Key::TOP,
        Key::PWM,
        Key::SOURCE,
        Key::SOURCE_HZ,
        Key::POLLED,
        Key::GPIOR,
        Key::ALARM,
        Key::SLEEP_TIMER,
        Key::WAKE_TIME,
        Key::UPTIME,
        Key::ON_TICK,
        Key::START,
        Key::MCU,
        Key::EXPLAIN,
        Key::BOARD,
        Key::BOD_OFF,
    ];

    /// Those of them that mean something with `timer = none`.
    pub const WITHOUT_A_CLOCK: &[Key] = &[
        Key::F_CPU,
        Key::OSCILLATOR,
        Key::TIMER,
        Key::KEEP,
        Key::MAX_LOAD,
        Key::MAX_LATENCY,
        Key::START,
        Key::MCU,
        Key::EXPLAIN,
        Key::BOARD,
    ];
}
