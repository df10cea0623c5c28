//! Prints the four channels of an RC receiver on D4 to D7. A servo on D9 follows the first.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use timekeep_examples::Serial;
use timekeep_rt::{timekeeper, Every};

#[timekeeper(
    board = uno,
    output(rudder, pin = D9, rate = "50Hz"),
    input(yaw, pin = D4, measure = high, range = "800us"..="2200us"),
    input(throttle, pin = D5, measure = high, range = "800us"..="2200us"),
    input(pitch, pin = D6, measure = high, range = "800us"..="2200us"),
    input(roll, pin = D7, measure = high, range = "800us"..="2200us"),
)]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    let mut serial = Serial::with_baud(dp.USART0, timekeeper::F_CPU, 57_600);

    let (mut channels, mut check) = ([None; 4], Every::ms(1));
    loop {
        check.sleep();
        let newest = [
            timekeeper::yaw::read().map(|span| span.us()),
            timekeeper::throttle::read().map(|span| span.us()),
            timekeeper::pitch::read().map(|span| span.us()),
            timekeeper::roll::read().map(|span| span.us()),
        ];
        channels.iter_mut().zip(newest).for_each(|(channel, us)| *channel = us.or(*channel));
        if let [Some(yaw), Some(throttle), Some(pitch), Some(roll)] = channels {
            timekeeper::rudder::set_high_us(yaw as u16);
            let Ok(()) = ufmt::uwriteln!(serial, "{} {} {} {}", yaw, throttle, pitch, roll);
            channels = [None; 4];
        }
    }
}
