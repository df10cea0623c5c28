//! Written against the release 8e14070, with each item and argument that it added. Never edit it.
//!
//! The calls are in `8e14070-calls.rs`, and the mock's `mock_level` is in `8e14070-host.rs`.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use embedded_hal::pwm::SetDutyCycle;
use panic_halt as _;
use timekeep_rt::{delay_ms, timekeeper};

fn print(usart: &avr_device::atmega328p::USART0, values: &[u32]) {
    let send = |byte: u8| {
        while usart.ucsr0a().read().udre0().bit_is_clear() {}
        usart.udr0().write(|w| w.set(byte));
    };
    for value in values {
        (0..7).rev().for_each(|place| send(b'0' + (value / 10u32.pow(place) % 10) as u8));
        send(b' ');
    }
    send(b'\n');
}

#[timekeeper(
    board = uno,
    servo(arm, pin = D7, rate = "50Hz", range = "1ms"..="2ms"),
    tone(horn, pin = A0, rate = "200Hz"..="2kHz", tolerance = "2%"),
    output(lamp, pin = 5, rate = "976Hz", inverted = true),
    input(echo, pin = D2, measure = high, range = "200us"..="10ms", resolution = "4us", queue = 2, timeout = "30ms"),
    input(gap, pin = D12, measure = low, range = "200us"..="10ms", pull_up = true, start = manual),
    input(code, pin = A1, measure = both, range = "400us"..="10ms"),
    input(fan, pin = D3, measure = period, range = "1ms"..="10ms"),
)]
#[avr_device::entry]
fn main() -> ! {
    use timekeeper::{arm, code, echo, fan, gap, horn, lamp};
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    dp.USART0.ucsr0b().write(|w| w.txen0().set_bit());

    arm::set_high_us(2500);
    horn::set_hz(500);
    horn::start();
    lamp::pwm().set_duty_cycle(64).unwrap();
    lamp::stop();
    lamp::start();
    gap::start();
    // Each input's pin has five pulses of 1 ms by then, one in every 4 ms.
    delay_ms(25);
    gap::stop();

    let span: echo::Span = echo::read().unwrap();
    let spans = [span.us(), span.cycles() / 16, gap::read().unwrap().us(), fan::latest().unwrap().us()];
    let rest = [echo::lost().into(), code::latest().unwrap().is_high().into(), echo::latest().is_some().into()];
    let millihertz = fan::latest().unwrap().millihertz();
    delay_ms(40);
    print(&dp.USART0, &spans);
    print(&dp.USART0, &rest);
    print(&dp.USART0, &[millihertz / 1000, echo::latest().is_some().into()]);
    print(&dp.USART0, &[arm::PRESCALER, horn::PRESCALER, echo::PRESCALER, echo::TOP]);
    let _: [u32; 2] = [arm::TOP, horn::TOP];
    delay_ms(100);
    horn::stop();
    loop {
        avr_device::asm::nop();
    }
}
