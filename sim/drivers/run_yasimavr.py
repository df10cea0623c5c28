"""Runs firmware in yasimavr. The arguments, the script and the trace are described in README.md."""

import sys
from dataclasses import dataclass

from yasimavr.device_library import load_device
from yasimavr.lib import arch_xt, core

RETI, SEI, SLEEP, STS = 0x9518, 0x9478, 0x9588, 0x9200
ALWAYS, STATUS, RATION = 1, 3, 4
RTC_CMPH, EVSYS_CHANNEL0, EVSYS_USERTCB0 = 0x14D, 0x190, 0x1B4

# yasimavr times every chip as a classic one. These are the AVRxt column's differences in the
# instruction set manual, as (mask, opcode, cycles to add).
XT_TIMING = [
    (0xFE0F, 0x9000, 1),  # lds
    (0xFE0F, 0x9200, 0),  # sts
    (0xFE00, 0x9200, -1),  # st, push
    (0xD200, 0x8200, -1),  # std
    (0xFE0E, 0x940E, -1),  # call
    (0xF000, 0xD000, -2),  # rcall, to which yasimavr gives a cycle too many on any core
    (0xFFFF, 0x9509, -1),  # icall
    (0xFD00, 0x9800, -1),  # cbi, sbi
]


@dataclass
class Call:
    start: int
    enabled: int
    stolen: int = 0


class Watcher(core.SignalHook):
    """Logs the changes of one pin, if the chip has it."""

    def __init__(self, device: core.Device, clock: core.CycleManager, number: int) -> None:
        super().__init__()
        self.clock, self.number = clock, number
        if pin := device.find_pin(f"P{'ABCDEF'[number // 8]}{number % 8}"):
            pin.signal().connect(self)

    def raised(self, signal: core.signal_data_t, _tag: int) -> None:
        if signal.sigid == core.Wire.SignalId.DigitalChange:
            print("pin", self.clock.cycle(), self.number, signal.data.as_uint())


class Edges(core.CycleTimer):
    """Puts levels on the pins. yasimavr has no event system, so this is also the wire from a pin to a TCB."""

    def __init__(self, device: core.Device, clock: core.CycleManager, text: str) -> None:
        super().__init__()
        numbers = iter(map(int, text.split()))
        self.device, self.clock, self.waiting = device, clock, list(zip(numbers, numbers, numbers))[::-1]
        self.routes: dict[int, int] = {}
        self.captures: list[core.Signal] = []
        if self.waiting:
            for timer in range(4):
                _, answer = device.ctlreq(f"TCB{timer}", arch_xt.CTLREQ_TCB_GET_EVENT_HOOK)
                self.captures.append(core.Signal())
                self.captures[-1].connect(answer.data.value(core.SignalHook), arch_xt.ArchXT_TimerB.CaptureHookTag.Event)
            clock.schedule(self, self.waiting[-1][0])

    def note(self, address: int, value: int) -> None:
        """The firmware has stored this, which may be to a register of the ATmega4809's event system."""
        self.routes[address] = value

    def next(self, when: int) -> int:
        while self.waiting and self.waiting[-1][0] <= when:
            _, pin, level = self.waiting.pop()
            self.device.find_pin(f"P{'ABCDEF'[pin // 8]}{pin % 8}").set_external_state("H" if level else "L")
            for timer, capture in enumerate(self.captures):
                channel = self.routes.get(EVSYS_USERTCB0 + timer, 0) - 1
                if channel // 2 == pin // 16 and self.routes.get(EVSYS_CHANNEL0 + channel) == 0x40 + pin % 16:
                    capture.raise_(0, level)
        return self.waiting[-1][0] if self.waiting else 0


def xt_correction(opcode: int) -> int:
    return next((cycles for mask, bits, cycles in XT_TIMING if opcode & mask == bits), 0)


def main() -> None:
    given = dict(argument.split("=", 1) for argument in sys.argv[1:])
    image, chip = given["image"], given["chip"]
    names = "hz limit response gate observe sleep_control".split()
    hz, limit, response, gate, observe, control = (int(given[name]) for name in names)
    handlers = set(map(int, given["handlers"].split()))
    numbers = iter(map(int, given["taps"].split()))
    taps = {address: tap for address, *tap in zip(*[numbers] * 4)}
    busy_cycles, busy_until, ration = int(given["busy_cycles"]), [0] * 8, 0
    script = [tuple(map(int, line.split())) for line in sys.stdin][::-1]

    with open(image, "rb") as file:
        flash = file.read()
    opcodes = [int.from_bytes(flash[at : at + 2], "little") for at in range(0, len(flash), 2)]
    device = load_device(chip)
    # It has no model of some registers that the start writes, such as PRR.
    device.set_option(core.Device.Option.IgnoreBadCpuIO, True)
    is_xt = device._descriptor_.architecture == "XT"
    corrections = [xt_correction(opcode) if is_xt else 0 for opcode in opcodes]
    loop = core.SimLoop(device)
    firmware = core.Firmware.read_elf(image.removesuffix(".bin") + ".elf")
    firmware.frequency = hz
    # By default it takes address 0, VPORTA's DIR, for a console.
    firmware.console_register = -1
    device.load_firmware(firmware)
    clock, probe = loop.cycle_manager(), core.DeviceDebugProbe(device)
    _watchers = [Watcher(device, clock, number) for number in range(48)]
    edges = Edges(device, clock, given["edges"])

    def registers() -> list[int]:
        return [probe.read_gpreg(r) for r in range(32)] + [probe.read_sreg() & 0x7F]

    def value() -> int:
        return sum(probe.read_gpreg(22 + at) << 8 * at for at in range(4))

    def skip_to(cycle: int) -> None:
        event = clock.next_when()
        clock.increment_cycle(max(0, min(cycle, event if event >= 0 else cycle) - clock.cycle()))

    origin, call, frames, pc, idle = 0, None, [], 0, 0
    while (now := clock.cycle()) < limit:
        if gate and pc == gate + 4 and call:
            print("call", call.start, now, value(), call.enabled, probe.read_sreg() >> 7, call.stolen, 0)
            call = None
        if gate and pc == gate + 2 and not call:
            if not origin:
                print("gate", origin := now)
                if is_xt:
                    # Its RTC does not count until a write to CMP reschedules it.
                    probe.write_ioreg(RTC_CMPH, 0)
            if not script:
                break
            due, function, argument = script[-1]
            if now < origin + due:
                probe.write_pc(pc := gate)
                # A few quiet steps show that no interrupt is about to be taken.
                idle += 1
                if idle > 3:
                    skip_to(origin + due - 2)
                    now, idle = clock.cycle(), idle if clock.cycle() == now else 0
            else:
                script.pop()
                for r, byte in zip((22, 23, 24, 25, 30, 31), (function >> 1 << 32 | argument).to_bytes(6, "little")):
                    probe.write_gpreg(r, byte)
                call, idle = Call(now, probe.read_sreg() >> 7), 0
        if observe and pc == observe:
            print("observe", now, value())

        if tap := taps.get(pc):
            kind, operand, busy = tap
            if kind == ALWAYS or (kind != STATUS and ration):
                ration = RATION if kind == ALWAYS else ration - 1
                reported = f"tap {now} {pc} {probe.read_gpreg(operand)} 0"
            else:
                reported, busy = "", 0

        if edges.waiting and opcodes[pc // 2] & 0xFE0F == STS:
            edges.note(opcodes[pc // 2 + 1], probe.read_gpreg(opcodes[pc // 2] >> 4 & 31))
        before, cycles = pc // 2, device.exec_cycle()
        pc = probe.read_pc()
        if pc in handlers:
            # The step took the interrupt, for nothing, and ran the vector's jump.
            frames.append((now, pc, registers()))
            cycles, idle, ration = cycles + response, 0, RATION
        else:
            if tap:
                print(end=reported and reported + "\n")
                busy_until = [now + busy_cycles if busy >> bit & 1 else until for bit, until in enumerate(busy_until)]
                if kind == STATUS:
                    flags = sum((now < until) << bit for bit, until in enumerate(busy_until))
                    probe.write_gpreg(operand, probe.read_gpreg(operand) | flags)
            cycles += corrections[before]
            # An interruptible call ends its handler for the chip by calling a `reti`, and then jumps over that.
            if opcodes[before] == RETI and opcodes[pc // 2 : pc // 2 + 2] != [0xC001, RETI]:
                start, address, saved = frames.pop()
                print("handler", start, now + cycles, address, int(saved == registers()))
                if is_xt and opcodes[pc // 2 - 1 : pc // 2 + 1] == [SEI, SLEEP]:
                    # The chip runs the instruction after `sei` first, and so has slept and woken by now.
                    probe.write_pc(pc := pc + 2)
                if call and not frames:
                    call.stolen += now + cycles - start
        clock.increment_cycle(cycles)
        if 0 <= clock.next_when() <= clock.cycle():
            idle = 0
        clock.process_timers()
        if device.state() == core.Device.State.Sleeping:
            mode = probe.read_ioreg(control if is_xt else control - 0x20)
            while device.state() == core.Device.State.Sleeping and clock.cycle() < limit:
                skip_to(limit)
                clock.process_timers()
            print("sleep", now, clock.cycle(), mode)
            ration = RATION
        elif device.state() != core.Device.State.Running or pc == 0:
            sys.exit(f"the chip stopped or was reset at {pc:#x}")
    print("end", clock.cycle())


main()
