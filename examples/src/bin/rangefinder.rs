//! Prints the distance from an HC-SR04, whose trigger is on D9 and whose echo is on D8. An LED blinks meanwhile.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use timekeep_examples::Serial;
use timekeep_rt::{delay_us, timekeeper, Every};

#[timekeeper(board = uno, input(echo, pin = D8, measure = high, range = "100us"..="30ms"))]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    let mut serial = Serial::with_baud(dp.USART0, timekeeper::F_CPU, 57_600);
    dp.PORTB.ddrb().modify(|_, w| w.pb1().set_bit().pb5().set_bit());

    let (mut ping, mut blink) = (Every::ms(60), Every::ms(250));
    loop {
        if ping.ready() {
            dp.PORTB.portb().modify(|_, w| w.pb1().set_bit());
            delay_us(10);
            dp.PORTB.portb().modify(|_, w| w.pb1().clear_bit());
        }
        if let Some(echo) = timekeeper::echo::read() {
            // Sound takes 5.8 µs to go a millimetre and back.
            let Ok(()) = ufmt::uwriteln!(serial, "{} us, {} mm", echo.us(), echo.us() * 10 / 58);
        }
        if blink.ready() {
            dp.PORTB.pinb().write(|w| w.pb5().set_bit());
        }
    }
}
