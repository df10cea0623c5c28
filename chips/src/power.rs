//! What a deep sleep has to see to: the UARTs, the ADC and the brown-out detector.

use super::atdf::Atdf;
use super::corrections::{fixes, Fix};
use super::model::{Bits, BrownOut, Power, Reg, Step, Uart};
use super::{leak, CCP_KEY};

pub fn describe(chip: &str, atdf: &Atdf) -> Option<Power> {
    if atdf.is_xt() {
        // Only the SLEEP field of that register can be written, and zero turns the detector off.
        let off = Step::Protected(Bits(atdf.reg("CPU_CCP")?.0, CCP_KEY), Bits(atdf.reg("BOD_CTRLA")?.0, 0));
        let uarts = (0..6).filter_map(|n| newer_uart(atdf, n)).collect();
        // By an erratum of the tinyAVR 2, the ADC stays on in a sleep while this bit is set.
        let adc = atdf.field_of("ADC0_CTRLA", "LOWLAT").map(|bit| (bit, Bits(bit.0, 0)));
        return Some(Power { uarts: leak(uarts), adc, brown_out: Some(BrownOut::Once(off)) });
    }
    let lacks_two = fixes(chip).any(|fix| matches!(fix, Fix::TwoUarts));
    let uarts = ["", "0", "1"]
        .into_iter()
        .chain(["2", "3"].into_iter().filter(|_| !lacks_two))
        .filter_map(|n| classic_uart(atdf, n));
    let lin = atdf.field("LBUSY").map(|busy| Uart::Lin { busy });
    let can_turn_off = !fixes(chip).any(|fix| matches!(fix, Fix::NoBodSleep));
    let brown_out = can_turn_off.then(|| atdf.field("BODS").zip(atdf.field("BODSE"))).flatten();
    Some(Power {
        uarts: leak(uarts.chain(lin).collect()),
        adc: atdf.field("ADEN").zip(atdf.field("ADIF")),
        brown_out: brown_out.map(|(off, enable)| BrownOut::EachSleep { off, enable }),
    })
}

fn classic_uart(atdf: &Atdf, n: &str) -> Option<Uart> {
    // The ATmega324PB's description has no number in the names of the bits.
    let in_register = |register: char, name: &str| atdf.field_of(&format!("UCSR{n}{register}"), name);
    let field = |register: char, name: &str| {
        in_register(register, &format!("{name}{n}")).or_else(|| in_register(register, name))
    };
    let reg = |half: &str| atdf.reg(&format!("UBRR{n}{half}"));
    let transmits = field('B', "TXEN")?;
    let divisor = reg("L").zip(reg("H")).or_else(|| reg("").map(|low| (low, Reg(low.0 + 1))))?;
    Some(Uart::Usual {
        transmits,
        has_room: field('A', "UDRE")?,
        divisor: divisor.into(),
        double_speed: field('A', "U2X"),
    })
}

fn newer_uart(atdf: &Atdf, n: u8) -> Option<Uart> {
    let field = |register: &str, name: &str| atdf.field_of(&format!("USART{n}_{register}"), name);
    let baud = atdf.reg(&format!("USART{n}_BAUD"))?;
    let (transmits, has_room) = (field("CTRLB", "TXEN")?, field("STATUS", "DREIF")?);
    Some(Uart::Usual { transmits, has_room, divisor: [baud, Reg(baud.0 + 1)], double_speed: None })
}
