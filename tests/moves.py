"""Moves that try sequencing on the sites `circuits` and `mixed`. Each ends in a lost shunt."""

from tests.support import drive, fault, step, train


def noses_out_and_backs_in(t, section):
    """It stands 10 m beyond the section from t + 8, and is wholly inside again by t + 13."""
    ahead = train(t, "line@90", speed=144, distance_m={"BT": 220, "CT": 320}[section])
    return ahead + drive(t + 11, -72, distance_m=50) + fault(t + 17, "shunt_loss", section)


def leaves_its_rear_in_ct(lost_at):
    """It divides across the exit, and the front runs on through DT."""
    return (
        train(3, "line@90", speed=144, distance_m=320)
        + step(12, "divide", train="T1", after_axle=2, rear="Rear")
        + drive(13, 144)
        + fault(lost_at, "shunt_loss", "CT")
    )
