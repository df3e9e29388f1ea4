"""The policy alone, on a clock that the tests move."""

import math

import pytest

from guisync.auto.schedule import Conditions, Order, Reason, Schedule, Wait
from guisync.model.options import Trigger

PLUGGED_IN, BUSY = Conditions(), Conditions(idle=False)
BATTERY, METERED = Conditions(on_battery=True), Conditions(metered=True)
FULL = Order(full=True)


class Clock:
    def __init__(self, trigger=Trigger.CHANGE, conditions=PLUGGED_IN):
        self.now, self.conditions = 0.0, conditions
        self.schedule = Schedule(trigger, 600, self.now)

    def decide(self):
        return self.schedule.decide(self.now, self.conditions)

    def run(self, **outcome):
        """Wait for the next order and carry it out. Returns how long that was, and the order."""
        began = self.now
        while isinstance(order := self.decide(), Wait):
            assert self.now < order.until < math.inf
            self.now = order.until
        self.schedule.started(order)
        self.schedule.finished(order, self.now, **outcome)
        return round(self.now - began, 3), order

    def change(self):
        self.schedule.note_change(self.now)


def test_a_full_scan_at_start_then_changes_once_they_pause():
    clock = Clock()
    assert clock.run() == (0, FULL)
    clock.change()
    assert clock.run() == (0.2, Order())


def test_changes_that_never_pause_do_not_starve_the_run():
    clock = Clock()
    clock.run()
    while isinstance(clock.decide(), Wait):
        clock.change()
        clock.now += 0.1
    assert clock.now == pytest.approx(2, abs=0.11)


def test_a_full_scan_after_a_gap_and_now_and_then_when_idle():
    clock = Clock()
    clock.run()
    clock.schedule.note_gap(clock.now)
    assert (clock.run(), clock.run()) == ((0, FULL), (3600, FULL))
    clock.now, clock.conditions = clock.now + 4000, BUSY
    assert clock.decide() == Wait(math.inf)


def test_polling_slows_down_until_something_changes():
    clock = Clock()
    clock.schedule.polling = True
    assert [clock.run()[0] for _ in range(4)] == [0, 60, 90, 135]
    assert [clock.run()[0] for _ in range(8)][-2:] == [900, 900]
    clock.run(changed=True)
    assert clock.run()[0] == 60


def test_a_timer_a_drive_and_by_hand():
    timer, drive, hand = Clock(Trigger.TIMER), Clock(Trigger.DRIVE), Clock(Trigger.HAND)
    assert [timer.run()[0] for _ in range(3)] == [0, 600, 600]
    drive.run()
    assert drive.decide() == hand.decide() == Wait(math.inf)
    for clock in (drive, hand):
        clock.schedule.away = True
        assert clock.decide().reason is Reason.AWAY
        clock.schedule.note_arrival(clock.now)
    assert (drive.decide(), hand.decide()) == (FULL, Wait(math.inf))


@pytest.mark.parametrize("how", ["failed", "stopped"])
def test_failures_are_retried_ever_more_slowly_until_one_works(how):
    clock = Clock()
    assert [clock.run(**{how: True})[0] for _ in range(6)] == [0, 10, 20, 40, 80, 160]
    clock.run()
    clock.change()
    clock.run(**{how: True})
    assert clock.run()[0] == 10


def test_a_busy_file_is_looked_at_again_soon():
    clock = Clock()
    assert [clock.run(waiting=True)[0] for _ in range(8)] == [0, 1, 2, 4, 8, 16, 30, 30]


@pytest.mark.parametrize(("how", "wait"), [("waiting", 1), ("failed", 10)])
def test_a_burst_of_changes_does_not_put_off_the_next_try(how, wait):
    clock = Clock()
    clock.run()
    for _ in range(8):
        clock.change()
        clock.run(**{how: True})
    assert clock.run()[0] == wait


@pytest.mark.parametrize(
    ("thrifty", "reason"), [(BATTERY, Reason.POWER), (METERED, Reason.NETWORK)]
)
def test_heavy_work_waits_for_power_and_an_idle_computer(thrifty, reason):
    clock = Clock(conditions=thrifty)
    assert clock.decide().reason is reason
    clock.change()
    assert clock.run(heavy=True) == (0.2, Order(small_only=True))
    clock.conditions = BUSY
    assert (clock.decide().reason, clock.schedule.has_work) == (Reason.IDLE, True)
    clock.conditions = PLUGGED_IN
    assert (clock.run(), clock.schedule.has_work) == ((0, FULL), False)


def test_a_pause_ends_by_itself_and_sync_now_outranks_everything():
    clock = Clock(conditions=BATTERY)
    clock.schedule.paused_until = 3600
    clock.change()
    assert clock.decide() == Wait(3600, Reason.PAUSED)
    clock.schedule.sync_now()
    assert clock.run() == (0, Order(full=True, urgent=True))
    clock.change()
    assert clock.run()[0] == 3600
